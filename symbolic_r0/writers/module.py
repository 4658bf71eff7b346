"""The standalone NumPy module."""

import inspect
import os
from dataclasses import dataclass
from pathlib import Path

from symbolic_r0.algebra.numeric import Identifiers, statements
from symbolic_r0.algebra.printing import stated
from symbolic_r0.derivation import Derivation
from symbolic_r0.errors import ModelError
from symbolic_r0.formula import Formula
from symbolic_r0.writers.files import write_all


@dataclass(frozen=True)
class _Function:
    name: str
    summary: str
    arguments: dict[str, float | None]  # with the default, where the model has one
    lines: list[str]
    result: str


def export_module(derivation: Derivation, path: str | os.PathLike[str]) -> Path:
    """Writes R0(...), Re(...) and R1_u(...) for each control u, needing only NumPy."""
    from symbolic_r0.algebra import runtime
    from symbolic_r0.writers.markup import render

    scope = derivation._scope(derivation._controlled)
    identifiers = Identifiers(scope.parameters)
    functions = [
        _function("R0", "The basic reproduction number.", derivation.R0, identifiers),
        _function("Re", "The reproduction number under control.", derivation.Re, identifiers),
    ]
    for control in derivation._system.controls:
        try:
            slope = derivation.R1[control]
        except ModelError:
            continue  # the derivation's warnings say why
        name = identifiers(control)
        functions.append(
            _function(f"R1_{name}", f"The slope of Re in {name} at 0.", slope, identifiers)
        )
    code = "\n".join(line for function in functions for line in [*function.lines, function.result])
    helpers = []
    for name, helper in inspect.getmembers(runtime, inspect.isfunction):
        if f"{name.partition('_by_')[0]}(" in code:
            helpers.append(inspect.getsource(helper))
    source = render(
        "module.py.jinja",
        title=derivation.model.title,
        parameters={name: identifiers(name) for name in scope.parameters},
        functions=functions,
        helpers=helpers,
    )
    write_all({Path(path): source.encode()})
    return Path(path)


def _function(name: str, summary: str, formula: Formula, identifiers: Identifiers) -> _Function:
    scope = formula._scope
    provisos = [proviso.comparison for proviso in scope.context.provisos]
    provisos = [x for x in provisos if x.margin.symbols <= formula._node.symbols]
    roots = [formula._node, *(proviso.margin for proviso in provisos)]
    lines, (result, *margins) = statements(roots, scope.names, scope.context.hints, identifiers)
    if margins:
        result = (
            f"np.where({' & '.join(f'({margin} >= 0)' for margin in margins)}, {result}, np.nan)"
        )
        summary += f" It is NaN unless {' and '.join(map(stated, provisos))}."
    values = scope.context.system.values
    arguments = {
        identifiers(x): float(values[x]) if x in values else None for x in scope.inputs(roots)
    }
    return _Function(name, summary, arguments, lines, result)
