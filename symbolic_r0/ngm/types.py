"""Type and target reproduction numbers."""

from collections.abc import Collection

from symbolic_r0.algebra.functions import maximum
from symbolic_r0.algebra.network import Network
from symbolic_r0.algebra.node import ONE, ZERO, Node, add
from symbolic_r0.errors import ModelError, listing, quoted
from symbolic_r0.ngm import spectrum
from symbolic_r0.ngm.context import Context
from symbolic_r0.ngm.generation import Generation


def targeted(context: Context, generation: Generation, cells: Collection[tuple[str, str]]) -> Node:
    """With C the entries of K in `cells`: the spectral radius of C (I - K + C)^-1.

    Dividing those entries by it brings the radius of K to 1. It exists if the other entries
    cannot sustain the infection, which is added to the provisos of `context`.
    """
    types, shorten = generation.entries, context.shorten
    K = {
        (i, j): x
        for i, row in zip(types, generation.matrix, strict=True)
        for j, x in zip(types, row, strict=True)
        if x
    }
    rest = {cell: entry for cell, entry in K.items() if cell not in cells}
    exits = {j: shorten(ONE - rest.get((j, j), ZERO)) for j in types}
    network = Network(
        exits, {j: {i: x for (i, k), x in rest.items() if k == j != i} for j in types}, shorten
    )
    for loop in network.loops:
        members = [step.vertex for step in reversed(loop)]
        if not all(
            context.require(step.pivot, f"the infection cannot persist in {quoted(members)} alone")
            for step in loop
        ):
            raise ModelError(
                f"the infection sustains itself in {listing(members)} whatever is done to the "
                "target, so the number does not exist. Add one of them to the target."
            )
    rows = [i for i in types if any((i, j) in K and (i, j) in cells for j in types)]
    columns = [network.solve({start: ONE}) for start in rows]
    matrix = [
        [
            shorten(
                add(*(K[i, j] * x for j, x in column.items() if (i, j) in K and (i, j) in cells))
            )
            for column in columns
        ]
        for i in rows
    ]
    blocks = [spectrum.part(matrix, block, block) for block in spectrum.irreducible_blocks(matrix)]
    radii = [spectrum.spectral_radius(block, shorten) for block in blocks]
    return shorten(maximum(*radii)) if radii else ZERO
