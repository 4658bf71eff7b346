"""Expressions as NumPy code. Calling a formula and exporting it use the same code."""

import keyword
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from symbolic_r0.algebra.naming import Hint, Namer
from symbolic_r0.algebra.node import NUMBER, Node
from symbolic_r0.algebra.printing import MIDDLE, TIGHT, Printed, Printer

_LONGEST_SUM = 200  # terms; Python's compiler recurses on each


class Identifiers:
    """A distinct Python identifier for each name: `lambda` becomes `lambda_`."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._found: dict[str, str] = {}
        self._used = {"np"}
        for name in sorted(
            names, key=lambda name: not name.isidentifier() or keyword.iskeyword(name)
        ):
            self(name)

    def __call__(self, name: str) -> str:
        if name not in self._found:
            letters = unicodedata.normalize("NFKC", name)
            plain = "".join(c if f"a{c}".isidentifier() else "_" for c in letters)
            plain = plain if plain == name else re.sub("_+", "_", plain).strip("_")
            if not plain.isidentifier() or plain.startswith("_"):  # ours start with _
                plain = f"x{plain}"
            while keyword.iskeyword(plain) or plain in self._used:
                plain += "_"
            self._used.add(plain)
            self._found[name] = plain
        return self._found[name]


class PythonPrinter(Printer):
    def __init__(self, identifiers: Identifiers) -> None:
        super().__init__()
        self._identifiers = identifiers

    def name(self, name: str) -> str:
        return self._identifiers(name)

    def signed_terms(self, node: Node) -> list[str]:
        texts = super().signed_terms(node)
        if len(texts) <= _LONGEST_SUM:
            return texts
        runs = [texts[n : n + _LONGEST_SUM] for n in range(0, len(texts), _LONGEST_SUM)]
        return [" + ".join(self.bracket(" ".join(run)) for run in runs)]

    def product(self, parts: Sequence[Printed]) -> str:
        return " * ".join(self.bracketed(parts))

    def quotient(self, above: Sequence[Printed], below: Sequence[Printed]) -> Printed:
        whole = below[0] if len(below) == 1 else (self.product(below), MIDDLE)
        return f"{self.product(above)} / {self.bracketed([whole], MIDDLE + 1)[0]}", MIDDLE

    def raised(self, base: Node, exponent: Node) -> str:
        text = f"np.float64({self(base)})" if base.op is NUMBER else self.at_least(base, TIGHT)
        return f"{text} ** {self.at_least(exponent, TIGHT)}"

    def function(self, name: str, args: Sequence[Node]) -> Printed:
        return super().function(
            {"max": "_maximum", "atan": "np.arctan"}.get(name, f"np.{name}"), args
        )

    def root(self, node: Node) -> Printed:
        return super().function("_larger_root", node.args)

    def cases(self, left: str, right: str, above: str, below: str, tie: str) -> str:
        return f"_select({left}, {right}, {above}, {below}, {tie})"

    def radius(self, matrices: list[list[list[str]]]) -> str:
        return "_radius(" + super().radius(matrices).partition("(")[2]


def statements(
    roots: Sequence[Node], names: Iterable[str], hints: Mapping[int, Hint], identifiers: Identifiers
) -> tuple[list[str], list[str]]:
    """Assignments for the shared parts, and then an expression for each root."""
    shorts, definitions = Namer(names, hints, closed=False)(*roots)
    code = PythonPrinter(identifiers)
    lines = [f"{identifiers(part.name)} = {code(part.value)}" for part in definitions]
    return lines, [code(short) for short in shorts]


def compiled(
    roots: Sequence[Node], inputs: Sequence[str], names: Iterable[str]
) -> Callable[..., Any]:
    """A function from arrays for `inputs` to a list with the value of each root."""
    from symbolic_r0.algebra import runtime  # NumPy takes longer to import than a derivation

    identifiers = Identifiers(inputs)
    lines, results = statements(roots, names, {}, identifiers)
    header = f"def _function({', '.join(map(identifiers, inputs))}):"
    scope = dict(vars(runtime))
    # Only identifiers made above, numbers and operators are in this source.
    exec("\n    ".join([header, *lines, f"return [{', '.join(results)}]"]), scope)
    function: Callable[..., Any] = scope["_function"]
    return function
