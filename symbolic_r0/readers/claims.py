"""A claimed result: SymPy, plain text or LaTeX, with any definitions of its own."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import sympy

from symbolic_r0 import limits
from symbolic_r0.algebra.bridge import Symbols, name_of
from symbolic_r0.algebra.domain import Comparison
from symbolic_r0.algebra.functions import Matrix
from symbolic_r0.algebra.graph import components
from symbolic_r0.algebra.node import Node, named
from symbolic_r0.algebra.parsing import split_list
from symbolic_r0.algebra.rewrite import Substitution
from symbolic_r0.errors import ModelError, listing
from symbolic_r0.readers.juxtaposition import Products, flat, marked, spelt, typography
from symbolic_r0.readers.latex import linear, matrix_rows
from symbolic_r0.readers.macros import expanded
from symbolic_r0.readers.notation import is_printed
from symbolic_r0.readers.ode import expression

_WHERE = r"(?i)(?:\\text\w*\s*\{[\s,]*)?\b(?:where|with)\b(?:\s*\})?"
_VERDICTS = ("always", "never", "no effect")


@dataclass
class Claim:
    """One of these is set: a formula, a condition, a matrix, or a value for each of some names."""

    formula: Node | None = None
    verdict: str = ""
    clauses: list[list[Comparison]] = field(default_factory=list)
    matrix: Matrix = field(default_factory=list)
    values: dict[str, Node] = field(default_factory=dict)


def read_claim(claim: Any, kind: str, known: Collection[str]) -> Claim:
    """`kind` is "formula", "condition", "matrix" or "values"."""
    if isinstance(claim, str):
        if len(claim) > limits.CHARACTERS:
            raise ModelError(
                f"it is beyond the limit of {limits.CHARACTERS:,} characters. Name its parts."
            )
        return _Text(claim, known).claim(kind)

    def read(item: Any) -> Node:
        return _Text(item, known).formula() if isinstance(item, str) else _symbolic(item)

    if kind == "matrix":
        rows = claim.tolist() if hasattr(claim, "tolist") else claim
        if not isinstance(rows, list | tuple) or not all(isinstance(x, list | tuple) for x in rows):
            raise ModelError("this is not a matrix. Give a list of rows.")
        return Claim(matrix=[list(map(read, row)) for row in rows])
    if kind == "values":
        if not hasattr(claim, "items"):
            raise ModelError("this is not a mapping. Give a value for each state, like {S: N}.")
        return Claim(values={name_of(key): read(value) for key, value in claim.items()})
    if kind == "formula":
        return Claim(read(claim.rhs if isinstance(claim, sympy.Eq) else claim))
    if claim in (True, False):
        return Claim(verdict="always" if claim else "never")
    both = claim.args if isinstance(claim, sympy.And) else [claim]
    options = [part.args if isinstance(part, sympy.Or) else [part] for part in both]
    return Claim(
        clauses=[[x for y in either for x in Symbols().comparisons(y)] for either in options]
    )


def _symbolic(item: Any) -> Node:
    node = getattr(item, "_node", None)
    return node if isinstance(node, Node) else Symbols().read(item)


class _Text:
    def __init__(self, text: str, known: Collection[str]) -> None:
        text = expanded(typography(text).strip())
        self._is_latex = bool(re.search(r"\\[A-Za-z]|[_^]\{.*\}.*\$|\^\{|\$", text))
        self._is_printed = self._is_latex or is_printed(f"={text}")
        self._main, *rest = re.split(_WHERE, text, maxsplit=1)
        items = [x for part in rest for x in self._items(part)]
        pairs = [item.partition("=") for item in items]
        if any(not sign for _, sign, _ in pairs):
            raise ModelError("each item after 'where' must be a definition, like k_1 = sigma + mu.")
        self._own = {self._name(left): right for left, _, right in pairs}
        self._products = Products([*known, *self._own], "")
        self._put = Substitution({})
        self._link()

    def _items(self, text: str) -> list[str]:
        text = re.sub(r"\\text\w*\s*\{[\s,]*and\s*\}|\band\b|\\\\|\n(?=[^=\n]*=)", ";", text)
        return [
            item for item in split_list(self._linear(text).replace("\t", " ")) if item.strip(" .")
        ]

    def _linear(self, text: str) -> str:
        return linear(text) if self._is_latex else marked(text) if self._is_printed else spelt(text)

    def _name(self, text: str) -> str:
        return flat(re.sub(r"\^?\(?\*\)?", "_star", text))

    def _node(self, text: str) -> Node:
        text = re.sub(r"\^\(?\*\)?", "_{star}" if self._is_printed else "_star", text).strip(
            " .,;\n\t"
        )
        return self._put(expression(self._products(text) if self._is_printed else text))

    def _link(self) -> None:
        bodies = {name: self._node(text) for name, text in self._own.items()}
        done: dict[str, Node] = {}
        for block in components({name: sorted(body.symbols) for name, body in bodies.items()}):
            if block[1:] or block[0] in bodies[block[0]].symbols:
                raise ModelError(f"the definition of {listing(block)} is circular. Correct it.")
            done[block[0]] = named(block[0], Substitution(done, as_written=True)(bodies[block[0]]))
        self._put = Substitution(done, as_written=True)

    def formula(self) -> Node:
        return self._node(self._linear(self._main).rpartition("=")[2])

    def claim(self, kind: str) -> Claim:
        if kind == "formula":
            return Claim(self.formula())
        if kind == "matrix":
            return Claim(matrix=[list(map(self._node, row)) for row in self._rows()])
        if kind == "values":
            pairs = [item.partition("=") for item in self._items(self._main)]
            return Claim(
                values={self._name(x).removesuffix("_star"): self._node(y) for x, _, y in pairs}
            )
        if self._main.strip().lower() in _VERDICTS:
            return Claim(verdict=self._main.strip().lower())
        clauses = [re.split(r"\bor\b", part.strip()) for part in re.split(r"\band\b", self._main)]
        return Claim(clauses=[[self._comparison(x) for x in clause] for clause in clauses])

    def _comparison(self, text: str) -> Comparison:
        parts = re.split(r"([<>]=?)", self._linear(text).replace("≤", "<=").replace("≥", ">="))
        if len(parts) != 3:
            raise ModelError("a condition is one inequality, like a/b > c, or 'always' or 'never'.")
        sides = [self._node(parts[0]), self._node(parts[2])]
        larger, smaller = sides if parts[1][0] == ">" else sides[::-1]
        return Comparison(larger, smaller, len(parts[1]) == 1)

    def _rows(self) -> Iterable[Iterable[str]]:
        if self._is_latex:
            return (map(linear, row) for row in matrix_rows(self._main))
        body = (
            self._linear(self._main).rpartition("=")[2].strip().removeprefix("Matrix").strip("() .")
        )
        body = body[1:-1].strip() if body[:1] == "[" else body
        rows = [row[1:-1] for row in split_list(body)] if body[:1] == "[" else body.split(";")
        return map(split_list, rows)
