"""The model file. docs/model-file.md describes it."""

import re
from collections.abc import Iterator
from typing import Any

from symbolic_r0 import limits
from symbolic_r0.algebra.node import Node
from symbolic_r0.algebra.parsing import NAME, parse_comparisons, parse_expression, split_list
from symbolic_r0.errors import ModelError, choices, located
from symbolic_r0.system import System, constant

_LABELS = {"description": "descriptions", "unit": "units", "latex": "latex"}
_HEADERS = (
    "title",
    "infected",
    "controls",
    "fractions",
    "assume",
    "dfe",
    "new infections",
    *_LABELS,
)
_HEADER = re.compile(r"([^\W\d][\w -]{0,40}):(?!=)(.*)")
_OF_T = r"(?:\s*\(\s*t\s*\))?"
_DERIVATIVE = re.compile(rf"d\s*({NAME}){_OF_T}\s*/\s*d\s*t|({NAME})\s*['′’]{_OF_T}")
_DEFINED = re.compile(rf"({NAME}){_OF_T}")


def read_ode(text: str) -> System:
    fields: dict[str, Any] = {"equations": {}, "definitions": {}, "values": {}, "places": {}}
    for line, statement in _statements(text):
        with located(f"line {line}"):
            header = _HEADER.fullmatch(statement)
            name = _header(fields, *header.groups()) if header else _assignment(fields, statement)
            fields["places"].setdefault(name, f"line {line}")
    return System(**fields)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement, with its first line. One that is plainly unfinished goes on in the next."""
    parts: list[str] = []
    start = depth = 0
    for number, raw in enumerate(re.split(r"\r\n|[\r\n]", text.lstrip("\ufeff")), 1):
        if not (line := re.split(r"\s#(?:\s|$)" if _is_text(raw) else "#", raw)[0].strip()):
            continue
        fresh = "=" in line or _HEADER.match(line)
        unfinished = parts and not _is_text(parts[0]) and (depth or parts[-1][-1] in "+-*/^,=")
        if parts and (parts[-1][-1] != "," or _HEADER.match(line) or _is_text(parts[0])):
            goes_on = not fresh and (unfinished or (line[0] in "+-*/−" and not _is_text(parts[0])))
            if not goes_on:
                yield start, " ".join(parts)
                parts, depth = [], 0
        start = start if parts else number
        parts.append(line)
        depth += line.count("(") - line.count(")")
    if parts:
        yield start, " ".join(parts)


def _is_text(line: str) -> bool:
    return bool(re.match(r"(?i)\s*(title|description|unit|latex)\s*:", line))


def _header(fields: dict[str, Any], written: str, content: str) -> str:
    header = " ".join(re.findall(r"[^\s_-]+", written.lower()))
    if header not in _HEADERS:
        raise ModelError(f"'{written}:' is not a header. {choices(header, _HEADERS)}")
    keyword = _LABELS.get(header, header.replace(" ", "_"))
    if keyword == "title":
        fields[keyword] = " ".join(content.split())
    elif header in _LABELS:
        name, equals, text = content.partition("=")
        if not equals:
            raise ModelError(f"'{written}:' needs a symbol. Write it like '{header}: beta = ...'.")
        fields.setdefault(keyword, {})[name.strip()] = " ".join(text.split())
    elif keyword == "assume":
        found = [one for item in split_list(content) for one in parse_comparisons(item)]
        fields[keyword] = (*fields.get(keyword, ()), *found)
    elif keyword in ("dfe", "new_infections"):
        for item in split_list(content):
            left, right = _sides(item, "S = N")
            if left in fields.setdefault(keyword, {}):
                raise ModelError(f"{left} is given twice. Keep one.")
            fields[keyword][left] = right
    else:
        names = [*fields.get(keyword, ()), *re.findall(r"[^\s,;]+", content)]
        fields[keyword] = tuple(dict.fromkeys(names))
    return f"{keyword}:"


def _sides(statement: str, example: str) -> tuple[str, Node]:
    left, equals, right = statement.partition("=")
    if not equals:
        raise ModelError(
            f"{statement[:60]!r} has no '='. Write it like {example}, or start a comment with #."
        )
    return left.strip(), parse_expression(right.removesuffix(";"))


def _assignment(fields: dict[str, Any], statement: str) -> str:
    left, right = _sides(statement, "dS/dt = -beta*S*I")
    derivative = _DERIVATIVE.fullmatch(left)
    match = derivative or _DEFINED.fullmatch(left)
    if not match:
        raise ModelError(
            f"{left[:60]!r} cannot stand left of '='. Write dS/dt or S' for an equation, and a "
            "plain name for a definition or a value. Initial values are not needed."
        )
    name = match[match.lastindex or 1]
    kind = "equations" if derivative else "definitions" if right.symbols else "values"
    if any(
        name in fields[other] for other in ([kind] if derivative else ["definitions", "values"])
    ):
        raise ModelError(
            f"{name} has two {'equations' if derivative else 'definitions or values'}; the first "
            f"is on {fields['places'][name]}. Keep one, or rename the other."
        )
    fields[kind][name] = constant(right) if kind == "values" else right
    if len(fields["equations"]) > limits.STATES:
        raise ModelError(f"the model is beyond the limit of {limits.STATES:,} states. Merge some.")
    return name
