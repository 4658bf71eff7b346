"""Builds a document from prose and formulas, with one set of names throughout."""

import re
from collections.abc import Iterable, Sequence

from symbolic_r0.algebra.domain import Comparison
from symbolic_r0.algebra.latex import LatexPrinter
from symbolic_r0.algebra.naming import Definition, Namer
from symbolic_r0.algebra.node import SUM, Node
from symbolic_r0.formula import name_clauses
from symbolic_r0.writers.document import (
    Block,
    Equation,
    Equations,
    Heading,
    Inline,
    Math,
    Paragraph,
    Table,
)

LINE = 62  # characters of mathematics that fit on a line, beside a left-hand side
LONGEST = 26  # operations in a part that cannot be broken
_LARGEST_MATRIX = 8


def width(latex: str) -> float:
    """About how many characters wide a formula is."""
    latex = re.sub(r"\\(left|right|math[a-z]+|text|,)| ", "", latex)
    latex = re.sub(r"\\(?!frac)[A-Za-z]+", "x", latex)
    stack: list[list[float]] = [[]]
    for token in re.findall(r"\\frac|.", latex):
        if token == "{":
            stack.append([])
        elif token != "}" or len(stack) == 1:
            stack[-1].append({"\\frac": -2, "_": -1, "^": -1, "+": 2.2, "-": 2.2}.get(token, 1))
        else:
            inner = sum(max(part, 0) for part in stack.pop())
            outer = stack[-1]
            if outer[-1:] == [-1]:
                outer[-1] = 0.75 * inner
            elif outer[-2:-1] == [-2]:
                outer[-2:] = [max(outer[-1], inner) + 0.5]
            else:
                outer.append(inner)
    return sum(max(part, 0) for group in stack for part in group)


def wrapped(pieces: Iterable[str], room: float = LINE) -> list[str]:
    """Pieces joined into lines that fit."""
    lines: list[str] = []
    used = room
    for piece in pieces:
        size = width(piece)
        if not lines or used + size > room:
            lines.append(piece)
            used = size
        else:
            lines[-1] += f" {piece}"
            used += size
    return lines


class Page:
    def __init__(self, latex: LatexPrinter, namer: Namer) -> None:
        self.latex, self.namer = latex, namer
        self.blocks: list[Block] = []
        self.explained: set[object] = set()  # notation that the reader has met

    def prose(self, text: str) -> Inline:
        """Our own words, with $LaTeX$ and with the model's `names`."""
        parts: list[str | Math] = []
        for part in filter(None, re.split(r"(`[^`]*`|\$[^$]*\$)", text)):
            if part[0] in "`$":
                parts.append(Math(self.latex.name(part[1:-1]) if part[0] == "`" else part[1:-1]))
            else:
                parts.append(part)
        return parts

    def heading(self, text: str, label: str, level: int = 1) -> None:
        self.blocks.append(Heading(self.prose(text), label, level))

    def say(self, text: str) -> None:
        follows_text = bool(self.blocks) and not isinstance(self.blocks[-1], Equations)
        self.blocks.append(Paragraph(self.prose(text), opens=follows_text))

    def table(
        self, head: Sequence[str], rows: Iterable[Sequence[str | Inline]], widths: Sequence[float]
    ) -> None:
        cells = [[self.prose(x) if isinstance(x, str) else x for x in row] for row in rows]
        self.blocks.append(Table([self.prose(text) for text in head], cells, widths))

    def pieces(self, node: Node) -> list[str]:
        return self.latex.signed_terms(node) if node.op is SUM else [self.latex(node)]

    def equation(self, left: str, node: Node, note: str = "") -> Equation:
        room = LINE - max(0, width(left) - 6)
        lines = wrapped(self.pieces(node), room)
        fits = len(lines) == 1 and width(lines[0]) + 0.8 * len(note) < room + 10
        return Equation(left, lines, self.prose(note) if fits else ())

    def as_written(self, rows: Iterable[tuple[str, Node]]) -> None:
        self.blocks.append(Equations([self.equation(left, node) for left, node in rows]))

    def formulas(self, rows: Sequence[tuple[str, Node]], label: str = "") -> None:
        """Equations, and then the names that they are the first to use."""
        shorts, definitions = self.namer(*(node for _, node in rows))
        pairs = zip(rows, shorts, strict=True)
        self.blocks.append(Equations([self.equation(row[0], short) for row, short in pairs], label))
        self.where(definitions)

    def where(self, definitions: Sequence[Definition]) -> None:
        if definitions:
            self.say("where")
            rows = [self.equation(self.latex.name(x.name), x.value, x.meaning) for x in definitions]
            self.blocks.append(Equations(rows))

    def matrix(
        self, name: str, labels: Sequence[str], entries: dict[tuple[int, int], Node]
    ) -> None:
        """A square matrix from its non-zero entries: whole if it fits, and otherwise as a list."""
        shorts, definitions = self.namer(*entries.values())
        cells = dict(zip(entries, shorts, strict=True))
        size = range(len(labels))
        rows = []
        if len(labels) <= _LARGEST_MATRIX:
            rows = [
                [self.latex(cells[i, j]) if (i, j) in cells else "0" for j in size] for i in size
            ]
        if (
            rows
            and sum(max(map(width, column)) + 2 for column in zip(*rows, strict=True)) < LINE + 8
        ):
            tall = [[rf"\displaystyle {x}" if r"\frac" in x else x for x in row] for row in rows]
            self.blocks.append(Equations([Equation(name, [self.latex.matrix(tall)])]))
        else:
            self.say(f"By row and column, the non-zero entries of ${name}$ are")
            names = [self.latex.name(label) for label in labels]
            self.as_written((f"{name}[{names[i]}, {names[j]}]", x) for (i, j), x in cells.items())
        self.where(definitions)

    def clauses(self, clauses: Sequence[Sequence[Comparison]], label: str = "") -> None:
        named, definitions = name_clauses(clauses, self.namer)
        if len(named) == 1 and len(named[0]) == 1:
            only = named[0][0]
            left, right = self.pieces(only.left), self.pieces(only.right)
            right[0] = f"{self.latex.relation(only.strict)} {right[0]}"
            whole = width(" ".join(left + right)) <= LINE
            lines = wrapped(left + right) if whole else wrapped(left) + wrapped(right)
        else:
            pieces = []
            for n, clause in enumerate(named):
                texts = [self.latex.comparison(option) for option in clause]
                if len(clause) > 1 and len(named) > 1:
                    texts[0], texts[-1] = rf"\Big[ {texts[0]}", rf"{texts[-1]} \Big]"
                words = [
                    self.latex.word("and") * (n > 0),
                    *[self.latex.word("or")] * (len(texts) - 1),
                ]
                pieces += [word + text for word, text in zip(words, texts, strict=True)]
            lines = wrapped(pieces)
        self.blocks.append(Equations([Equation("", lines)], label))
        self.where(definitions)
