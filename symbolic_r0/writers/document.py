"""A document before it has a format. The LaTeX and HTML templates both render these."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Math:
    latex: str


Inline = Sequence[str | Math]  # a plain string is text, whatever characters it holds


@dataclass(frozen=True)
class Heading:
    text: Inline
    label: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: Inline
    opens: bool = True  # or else it runs on from the equations above


@dataclass(frozen=True)
class Equation:
    """`left = lines`, broken over as many lines, or `lines` alone."""

    left: str
    lines: Sequence[str]
    note: Inline = ()

    @property
    def latex(self) -> str:
        right = " ".join(self.lines)
        return f"{self.left} = {right}" if self.left else right


@dataclass(frozen=True)
class Equations:
    rows: Sequence[Equation]
    label: str = ""  # with a label, they are numbered


@dataclass(frozen=True)
class Table:
    head: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]
    widths: Sequence[float]  # shares of the line


Block = Heading | Paragraph | Equations | Table


@dataclass
class Document:
    title: str
    blocks: list[Block] = field(default_factory=list)
    warnings: Sequence[str] = ()  # for the author, and not for print
