"""LaTeX's tokens, and the simple commands that an author defines."""

import re

from symbolic_r0 import limits
from symbolic_r0.errors import ModelError

TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_DEFINING = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\def", r"\DeclareMathOperator")
_MOST_EXPANSIONS = 20_000


def argument(tokens: list[str]) -> list[str]:
    """Takes the next token, or group in braces, from a stack that has the next token last."""
    while tokens and tokens[-1].isspace():
        tokens.pop()
    taken, depth = [], 0
    while tokens:
        taken.append(tokens.pop())
        depth += (taken[-1] == "{") - (taken[-1] == "}")
        if depth <= 0:
            return taken[1:-1] if taken[0] == "{" else taken
    raise ModelError("a brace is not closed, or a command lacks its argument. Check the braces.")


def expanded(text: str) -> str:
    """With the author's commands written out, and their definitions gone."""
    if not any(command in text for command in _DEFINING):
        return text
    tokens, out = TOKEN.findall(text)[::-1], []
    macros: dict[str, tuple[int, list[str]]] = {}
    expansions = 0
    while tokens:
        token = tokens.pop()
        if token in _DEFINING:
            tokens[-1:] = [x for x in tokens[-1:] if x != "*"]
            name, head = "".join(argument(tokens)), ""
            while tokens and tokens[-1] != "{":
                head += tokens.pop()
            body = argument(tokens)
            out.append("\n" * body.count("\n"))
            count = re.search(r"\[(\d)\]", head)
            macros[name] = (
                int(count[1]) if count else head.count("#"),
                [x for x in body if x != "\n"],
            )
        elif token in macros:
            count_, body = macros[token]
            given = {str(n): ["{", *argument(tokens), "}"] for n in range(1, count_ + 1)}
            previous = ["", *body]
            filled = [
                x
                for a, b in zip(previous, body, strict=False)
                if b != "#"
                for x in (given.get(b, [b]) if a == "#" else [b])
            ]
            tokens += filled[::-1]
            expansions += 1
            if expansions > _MOST_EXPANSIONS or len(tokens) + len(out) > 2 * limits.FILE_BYTES:
                raise ModelError(f"{token} expands beyond the limit. Check whether it uses itself.")
        else:
            out.append(
                token
                + " "
                * (
                    token[0] == "\\"
                    and token[1:].isalpha()
                    and tokens[-1:] != []
                    and tokens[-1].isalpha()
                )
            )
    return "".join(out)
