"""Tells the notation of a text from its content, and has it reduced to the model file's."""

import re
from collections.abc import Callable, Iterable

from symbolic_r0.errors import ModelError
from symbolic_r0.readers import programs, simulators
from symbolic_r0.readers.juxtaposition import spelt, typography, with_greek
from symbolic_r0.readers.latex import read_latex
from symbolic_r0.readers.ode import is_header, is_text, logical_lines, read_statements
from symbolic_r0.readers.printed import read_pasted
from symbolic_r0.readers.prose import without_words
from symbolic_r0.readers.statements import Statement
from symbolic_r0.system import System

Reader = Callable[[str], Iterable[Statement]]
_NOTATIONS: list[tuple[str, str, Reader]] = [
    ("Mathematica", r"'\s*\[t\]\s*==|Derivative\[1\]|\bD\[\w+\[t\]", simulators.read_mathematica),
    ("LaTeX", r"\\(?:[A-Za-z]{2,}|[\[(])|\$[^$]*'[^$]*=", read_latex),
    ("Maple", r"\bdiff\(\s*[\w\[\]]+\(t\)|\bD\(\w+\)\(t\)", simulators.read_maple),
    ("Python", r"^[ \t]*def\s+\w+\s*\(", programs.read_python),
    ("MATLAB", r"^[ \t]*function\s+\[?\w+\]?\s*=|=\s*@\(", programs.read_matlab),
    ("R", r"\bfunction\s*\(|\bderiv\s*\(", programs.read_r),
    (
        "XPPAUT",
        r"(?i:^[ \t]*(?:(?:par|param|p|number|aux)\s+\w+\s*=|@|done\s*$|init\s.*=.*,.*=))",
        simulators.read_xppaut,
    ),
    (
        "Berkeley Madonna",
        r"(?i:^[ \t]*(?:init[\s(]+\w+\)?\s*=|stoptime\s*=|method\s+\w+\s*$))",
        simulators.read_madonna,
    ),
]


def read_text(text: str) -> System:
    lines = re.split(r"\r\n|[\r\n\u2028\u0085]", text.lstrip("\ufeff"))
    text = "\n".join(line if is_text(line) else typography(line) for line in lines)
    lines = text.split("\n")
    body = "\n".join("" if is_header(line) else line for line in lines)
    code = re.sub(r"#.*", "", body)
    for name, sign, reader in _NOTATIONS:
        if re.search(sign, code, re.MULTILINE):
            headers = logical_lines("\n".join(x if is_header(x) else "" for x in lines))
            try:
                return read_statements(
                    [*map(_spelt, headers), *reader(body if name == "LaTeX" else spelt(body))]
                )
            except ModelError as error:
                raise ModelError(
                    f"{error}\nThis was read as {name}. If it cannot be mended, copy the equations "
                    "into a model file, one on each line, like dS/dt = -beta*S*I."
                ) from None
    text, notes = without_words(text)
    if is_printed(code):
        found = [_spelt(x) if is_header(x.text) else x for x in read_pasted(text)]
        return read_statements([*found, *notes])
    return read_statements([*map(_spelt, logical_lines(text)), *notes])


def is_printed(code: str) -> bool:
    """Whether products go without a sign: Greek letters touch, or a fraction is stacked."""
    equations = "\n".join(
        line for line in code.split("\n") if "=" in line or line.strip()[:1] in "+-"
    )
    letters = with_greek(re.sub(r"_(\{.*?\}|\w)", "_", equations), lambda _: "§")
    starless = "*" not in letters and "§" in letters
    return bool(
        starless or re.search(r"§\d*_?[A-Z§(]|[A-Za-z]§|(?m:^[ \t]*d\s*t\s*=.*[A-Za-z])", letters)
    )


def _spelt(statement: Statement) -> Statement:
    return (
        statement if is_text(statement.text) else Statement(statement.line, spelt(statement.text))
    )
