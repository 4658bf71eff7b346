"""LaTeX, as manuscripts and forum posts have it: its equations, among the prose."""

import re
from collections.abc import Iterator
from dataclasses import replace

from symbolic_r0.algebra.parsing import NAME
from symbolic_r0.errors import ModelError, located
from symbolic_r0.readers.juxtaposition import flat
from symbolic_r0.readers.linear import LAYOUT, linear
from symbolic_r0.readers.macros import expanded
from symbolic_r0.readers.printed import explicit
from symbolic_r0.readers.prose import weighed
from symbolic_r0.readers.statements import Statement, blanked, clauses, line_at, skipped

_DISPLAYS = (
    "align|alignat|flalign|eqnarray|IEEEeqnarray|equation|gather|multline|displaymath|dmath"
    "|empheq|numcases|aligned|cases|array|split"
)
_MATH = re.compile(
    rf"\\begin\{{((?:{_DISPLAYS})\*?)\}}.*?(?:\\end\{{\1\}}|\Z)|\$\$.*?\$\$"
    r"|(?<!\\)\\\[.*?(?:\\\]|\Z)|(?P<inline>(?<!\\)\$.*?\$|\\\(.*?(?:\\\)|\Z))",
    re.DOTALL,
)


def read_latex(text: str) -> list[Statement]:
    text = blanked(r"(?<!\\)%.*", text)
    text = expanded(
        blanked(
            r"(?s)\\iffalse\b.*?(?:\\fi\b|\Z)|\\begin\{comment\}.*?(?:\\end\{comment\}|\Z)", text
        )
    )
    pieces = [(x.start(), x[0], bool(x["inline"])) for x in _MATH.finditer(text)]
    outside = blanked(f"(?s){_MATH.pattern}", text) if pieces else ""
    if stray := re.search(r"\\dot\b|\\d?frac\s*\{\s*d.*=|'\s*&?=", outside):
        raise ModelError(
            f"line {line_at(outside, stray.start())}: an equation stands outside mathematics. Put "
            "it between $ signs."
        )
    labels = superscripts(text)
    found = []
    sentence, end, line = "", 0, 1
    for start, source, inline in pieces or [(0, text, False)]:
        sentence = re.split(r"[.?!]\s|\n\s*\n", sentence + text[end:start])[-1]
        line += text.count("\n", end, start)
        own = _statements(source, line, inline, labels, bool(outside))
        line += source.count("\n")
        found += [replace(x, sentence=sentence if inline else None) for x in own]
        sentence, end = f"{sentence[-400:]} x " * inline, start + len(source)
    found = list(weighed(explicit(found)))
    return [*found, *_doubtful_powers(found)]


def _doubtful_powers(statements: list[Statement]) -> Iterator[Statement]:
    """A note for each parameter with a letter above it that stands nowhere else."""
    power = re.compile(rf"({NAME})\^\(([A-Za-z])\)")
    rest = " ".join(power.sub(r"\1", statement.text) for statement in statements)
    for statement in statements:
        for base, letter in power.findall(statement.text):
            if f"{base}'" not in rest and letter not in re.findall(NAME, rest):
                note = f"{base}^{letter} was read as a power. If it is a label, write a subscript."
                yield Statement(statement.line, "", note=note)


def superscripts(text: str) -> set[str]:
    """Those that are part of a state's name, as in dI^H/dt, and so are never powers."""
    lefts = re.findall(
        r"\\(?:d?frac\s*\{[^=\\]{0,12}(?:\\mathrm\{d\})?|dot|[op]?dv)[^=]{0,40}?\^\s*(\{[^{}]*\}|\w)[^=]{0,20}=",
        text,
    )
    lefts += re.findall(r"\^\s*(\{\w+\}|\w)\s*\}?\s*'(?:\(t\))?[\s&]*=", text)
    return {re.sub(r"[{}()\s]", "", label) for label in lefts} - {"\\prime"}


def _statements(
    source: str, line: int, inline: bool, labels: set[str], delimited: bool
) -> list[Statement]:
    found: list[Statement] = []
    source = blanked(
        r"\\left\s*\\\{(?=\s*\\begin)|\\right\s*\\\}(?=[\s,.]*(?:$|\\end|\\\]|\$))(?<!\})", source
    )
    rows = r"\\\\\*?(?:\s*\[[^]]*\])?" if delimited or "\\\\" in source else r"\n"
    for row in re.split(f"({rows})", source):
        opening = re.match(rf"(?:\s|{LAYOUT})*", row)
        here = line + line_at(row, opening.end() if opening else 0) - 1
        line += row.count("\n")
        if re.fullmatch(rows, row):
            continue
        try:
            with located(f"line {here}"):
                plain = linear(_columns(row), labels)
                parts = clauses(re.sub(r"\t(?=[^=\t]*=)(?<=[^=+*/\t-]\t)", ";", plain).strip())
        except ModelError:
            if not inline or re.search(r"\\dot\b|\{\s*d.*t\s*\}|'", row):
                raise
            found += [skipped(here, row)] * ("=" in row)
            continue
        for n, part in enumerate(parts):
            goes_on = (
                found
                and found[-1].text
                and not n
                and not inline
                and ("=" not in part or part[0] == "=")
            )
            if goes_on:
                found[-1] = Statement(found[-1].line, f"{found[-1].text} {part}")
            elif re.search("[<>]", part):
                found.append(skipped(here, flat(part)))
            elif "=" in part or (not inline and part.strip(" .")):
                found.append(Statement(here, part, inline or "=" not in part))
    return found


def _columns(row: str) -> str:
    """Without words in a column of their own, and with a gap between equations side by side."""
    words = r"\\(?:text[a-z]*|mbox)\s*\{[^{}]*\}"
    row = re.sub(rf"(?<=[^\s=+&-])\s*(?:&+|\\q?quad)\s*{words}(?=(?:\s|{LAYOUT})*$)", "", row)
    return re.sub(
        r"(=[^=&]*[^\s=&+-]\s*)&+(?=[^=&]*[^\s=&][\s&]*=)", r"\1\\quad ", re.sub(r"=\s*&", "=", row)
    )
