"""What every notation is reduced to: statements of the model file, each with its line."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from symbolic_r0.algebra.parsing import NAME, split_list


@dataclass(frozen=True)
class Statement:
    line: int
    text: str
    optional: bool = False  # it stood in prose, so if it makes no sense it is skipped, with a note
    sentence: str | None = None  # the words that lead up to it there
    note: str = ""  # for the user; a statement may be nothing else


def skipped(line: int, what: str) -> Statement:
    return Statement(
        line, "", note=f"Line {line} has {' '.join(what.split())[:80]}; it was skipped."
    )


def clauses(text: str) -> list[str]:
    """The items of a list, in which a comma between digits is part of a number."""
    return [x.replace("\0", ",") for x in split_list(re.sub(r"(?<=\d),(?=\d)", "\0", text))]


def bracketed(text: str, start: int, ends: str) -> str:
    """From `start` up to the first of `ends` that is outside any further brackets."""
    depth = 0
    for match in re.compile(r"[][(),]").finditer(text, start):
        if not depth and match[0] in ends:
            return text[start : match.start()]
        depth += (match[0] in "([") - (match[0] in ")]")
    return text[start:]


def renamed(text: str, names: Mapping[str, str]) -> str:
    """With all of `names` replaced at once."""
    if not names:
        return text
    pattern = rf"(?<![\w.])(?:{'|'.join(map(re.escape, names))})(?!\w|\.\w)"
    return re.sub(pattern, lambda match: names[match[0]], text)


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def blanked(pattern: str, text: str) -> str:
    """Without what matches, but with its line ends, so that line numbers stay true."""
    return re.sub(pattern, lambda match: " " + "\n" * match[0].count("\n"), text)


def continued(text: str, forwards: bool = False) -> Iterator[Statement]:
    """The statements of a program. One goes on while a bracket is open or an operator ends it.

    With `forwards`, it also goes on in a line that starts with an operator.
    """
    start, depth, parts = 1, 0, [""]
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        for piece in re.split(r"([][();])", line):
            depth = max(0, depth + (piece in ("(", "[")) - (piece in (")", "]")))
            if piece == ";" and not depth:
                yield from _finished(start, parts)
                continue
            start = start if parts[1:] else number
            parts += [piece] * bool(piece.strip() or parts[1:])
        ending = "".join(parts[-3:]).rstrip()[-1:]
        leads = forwards and re.match(r"\s*[-+*/]", "".join(lines[number : number + 1]))
        if depth or leads or (ending and ending in "+-*/^="):
            parts.append(" ")
        else:
            yield from _finished(start, parts)
    yield from _finished(start, parts)


def _finished(start: int, parts: list[str]) -> Iterator[Statement]:
    if statement := "".join(parts).strip():
        yield Statement(start, statement)
    parts[:] = [""]


def one_spelling(statements: Iterable[Statement]) -> list[Statement]:
    """For notations that ignore case: each name as it is written where it is defined."""
    found, spelling = list(statements), {"time": "t", "t": "t"}
    for statement in found:
        left = re.sub(r"(?i)^d(.*)/dt", r"\1", statement.text.partition("=")[0].strip())
        for name in re.findall(NAME, left):
            spelling.setdefault(name.lower(), name)

    def spelt(text: str) -> str:
        return re.sub(rf"(?<![\w.]){NAME}", lambda x: spelling.setdefault(x[0].lower(), x[0]), text)

    sides = ((x.line, *re.sub(r"(?i)^d(.*)/dt", r"\1'", x.text).partition("=")) for x in found)
    return [Statement(line, spelt(left) + sign + spelt(right)) for line, left, sign, right in sides]
