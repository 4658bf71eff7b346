"""Right-hand sides written as programs: R (deSolve and odin), MATLAB and Python. None is run.

Only what the derivatives depend on is read, so the rest of a script does no harm.
"""

import re
from collections.abc import Iterator

from symbolic_r0.algebra.parsing import NAME, split_list
from symbolic_r0.errors import ModelError
from symbolic_r0.readers.assignments import Program
from symbolic_r0.readers.statements import (
    Statement,
    blanked,
    bracketed,
    continued,
    line_at,
)


def _without_containers(text: str) -> str:
    """parms["beta"] and parms$beta as beta."""
    return re.sub(rf"""{NAME}(?:\[\[?\s*["'](\w[\w.]*)["']\s*\]\]?|\$(\w[\w.]*))""", r"\1\2", text)


def _missing(what: str) -> ModelError:
    return ModelError(f"{what} was not found. Include the whole function.")


def read_r(text: str) -> Iterator[Statement]:
    text = _without_containers(blanked("#.*", text)).replace("<-", "=")
    if re.search(r"\bderiv\s*\(", text):
        text = re.sub(
            r"\b(?:user|parameter)\s*\((?:default\s*=)?\s*([-+.\d][^,)]*)[^)]*\)", r"\1", text
        )
        program = Program(
            blanked(r"(?m)^.*\b(?:user|parameter)\s*\(.*|.*odin\(\{|\}\)", text), range(0)
        )
        found = {x[6:-1]: program.value(x) for x in program.assigned if x.startswith("deriv(")}
        yield from program.statements({state: x for state, x in found.items() if x}, {})
        return
    heads = list(re.finditer(rf"function\s*\(\s*({NAME})\s*,\s*({NAME})\s*,[^)]*\)", text))
    end = heads and re.search(r"(?<![.\w])list\s*\(", text[heads[0].end() :])
    if not end:
        raise _missing("a function(t, state, parms) that ends in list(c(...))")
    if heads[1:]:
        raise ModelError(
            f"line {line_at(text, heads[1].start())}: there is a second model. Keep one."
        )
    head, start = heads[0], heads[0].end() + end.start()
    returned = next(continued(re.sub(r"[{}]", ";", text[start:])))
    body = re.sub(r"with\s*\([^{]*\{|\}\s*\)|[{}]", lambda x: ";" + "\n" * x[0].count("\n"), text)
    body = re.sub(rf"(?<![\w.]){re.escape(head[1])}(?![\w.])", "t", body)
    lines = range(line_at(text, head.start()), line_at(text, start) + 1)
    closed = returned.text[: -1 if returned.text.count(")") > returned.text.count("(") else None]
    yield from Program(body, lines).system(Statement(lines[-1], closed), head[2], 1)


def _one_line(lines: re.Match[str]) -> str:
    return re.sub(r"\.\.\..*\n", " ", lines[0]) + "\n" * lines[0].count("\n")


def read_matlab(text: str) -> Iterator[Statement]:
    text = blanked(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}|%[^\n]*", text)
    text = re.sub(r"(?m)^(?:.*\.\.\..*\n)+.*", _one_line, text)
    text = re.sub(r"\[[^][]*\]", lambda x: x[0].replace("\n", ";\n"), text)  # a line ends a row
    text = re.sub(rf"({NAME})\s*=\s*@(\([^)]*\))\s*(?=\[)", r"function \1 = f\2; \1 = ", text)
    text = re.sub(r"\b[A-Za-z]\w*\.(?=[A-Za-z])", "", re.sub(r"\.(?=[*/^])", "", text))
    head = re.search(rf"function\s+\[?({NAME})\]?\s*=\s*\w+\s*\(\s*[\w~]+\s*,\s*({NAME})", text)
    if not head:
        raise _missing("a function dydt = f(t, y)")
    text = blanked(r"(?m)^.*=\s*zeros\(.*?\)|^[ \t]*function\b[^;\n]*", text)
    line = line_at(text, head.start())
    yield from Program(text, range(line, 10**9)).system(Statement(line, head[1]), head[2], 1)


def read_python(text: str) -> Iterator[Statement]:
    text = _without_containers(blanked(r'#.*|(?s:""".*?""")', text))
    text = re.sub(r"\b(?:np|numpy|math)\.", "", re.sub(r"\\\n(.*)", r"\1\n", text))
    found = re.search(r"(?s)def\s+\w+\s*\(\s*(\w+)\s*,\s*(\w+).*?\breturn\b", text)
    if not found:
        raise _missing("a function f(y, t, ...) that returns the derivatives")
    lines = range(line_at(text, found.start()), line_at(text, found.end()) + 1)
    returned = Statement(
        lines[-1],
        next(continued(text[found.end() :] + " 0" * (not text[found.end() :].strip()))).text,
    )
    vector = found[2] if found[1] in ("t", "time", "_") else found[1]
    program = Program(text, lines)
    formal = split_list(bracketed(text, found.start(1), ")"))[2:]
    for given in program.passed.get("args", []):
        for name, value in zip(formal, split_list(given.text[1:-1]), strict=False):
            program.passed[name.partition("=")[0].strip()].append(Statement(given.line, value))
    yield from program.system(returned, vector, 0)
