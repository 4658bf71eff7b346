"""The assignments of a program, and the equations that they come to. Nothing is run."""

import re
from collections import defaultdict
from collections.abc import Iterator

from symbolic_r0 import limits
from symbolic_r0.algebra.parsing import NAME, split_list
from symbolic_r0.errors import ModelError, listing
from symbolic_r0.readers.statements import (
    Statement,
    bracketed,
    continued,
    renamed,
    skipped,
)

_NAMES = re.compile(rf"(?<![\w.]){NAME}")
_NUMBERS = r"(?:[-+*/^(). \d]|(?<=[\d.])[eE])+"
_VECTOR = r"(?:c|list|array|asarray|dict)?\s*[(\[]"


class Program:
    """The assignments of a program, by name. `function` has the lines of the right-hand side."""

    def __init__(self, text: str, function: range) -> None:
        self.assigned: dict[str, list[Statement]] = defaultdict(list)
        self.passed: dict[str, list[Statement]] = defaultdict(list)  # as in c(beta = 0.6)
        self._function = function
        self._changed: dict[str, str] = {}  # what a parameter has become, once it is overwritten
        self._read: set[str] = set()
        for statement in continued(text):
            line, code = statement.line, statement.text
            if line in function and re.match(r"(if|else|elif|for|while|switch)\b", code):
                raise ModelError(
                    f"line {line}: the right-hand side has a branch or a loop. Write it as plain "
                    "formulas."
                )
            for keyword in re.finditer(rf"[(,]\s*({NAME})\s*=(?!=)", code):
                if code.count("(", 0, keyword.end()) > code.count(")", 0, keyword.end()):
                    value = bracketed(code, keyword.end(), ",)").strip()
                    self.passed[keyword[1]].append(Statement(line, value))
            code = re.sub(r"^([^=]+?)\s*(\*\*|[-+*/])=(.+)", r"\1 = \1 \2 (\3)", code)
            if match := re.fullmatch(r"([^=]+?)\s*=(?!=)\s*(.+)", code):
                targets = split_list(match[1].strip("()[]") if "," in match[1] else match[1])
                values = split_list(match[2])
                if "," in match[1] and len(values) == 1:
                    values = [f"{match[2]}[{n}]" for n in range(len(targets))]
                for target, value in zip(targets, values, strict=False):
                    self._assign(target.replace(" ", ""), Statement(line, value))

    def _assign(self, name: str, value: Statement) -> None:
        if value.line not in self._function:
            self.assigned[name].append(value)
            return
        earlier = [x for x in self.assigned.get(name, ()) if x.line in self._function]
        text = renamed(value.text, self._changed)
        if len(text) > limits.CHARACTERS:
            raise ModelError(f"line {value.line}: {name} grows beyond the limit. Name its parts.")
        updates = value.text != name and renamed(value.text, {name: ""}) != value.text
        if updates and all(_is_taken_out(name, x) for x in earlier):
            self._changed[name] = f"({text})"
        elif updates and len(earlier) == 1 and name not in self._read:
            self.assigned[name].remove(earlier[0])
            text = renamed(text, {name: f"({earlier[0].text})"})
            self.assigned[name].append(Statement(value.line, text))
        elif name in self._changed:
            raise _twice(name, value)
        else:
            self.assigned[name].append(Statement(value.line, text))
        self._read |= {*_NAMES.findall(text), *re.findall(r"\w+[\[(]\d+[\])]", text)} - {name}

    def value(self, name: str) -> Statement | None:
        """What is assigned in the function; or else the one value that the script gives."""
        everywhere = self.assigned.get(name, [])
        inside = [x for x in everywhere if x.line in self._function]
        if len({x.text for x in inside}) > 1:
            raise _twice(name, inside[1])
        if inside and not _is_taken_out(name, inside[0]):
            return inside[0]
        given = [x for x in self.passed.get(name, ()) if x.text != name]
        outside = [] if inside else [x for x in everywhere if not _is_taken_out(name, x)]
        found = list({x.text.replace(" ", ""): x for x in [*outside, *given]}.values())
        if found[1:]:
            lines = listing(map(str, sorted({x.line for x in found})))
            note = f"{name} is given several values (line {lines}), so it keeps none. Give it one."
            return Statement(found[0].line, "", note=note)
        return found[0] if outside or (found and re.fullmatch(_NUMBERS, found[0].text)) else None

    def statements(self, rates: dict[str, Statement], names: dict[str, str]) -> Iterator[Statement]:
        """The equations, and then all that they use."""
        seen, queue = set(rates), [(f"{state}'", rate) for state, rate in rates.items()]
        for left, statement in queue:
            text = renamed(statement.text, names)
            yield Statement(statement.line, f"{left} = {text}") if text else statement
            for name in _NAMES.findall(text):
                if name not in seen and (value := self.value(name)):
                    queue.append((name, value))
                seen.add(name)

    def system(self, returned: Statement, vector: str, first: int) -> Iterator[Statement]:
        """`returned` has the derivatives of the states in `vector`, indexed from `first`."""
        text = renamed(returned.text.strip(), self._changed)
        for _ in range(6):  # through list(c(...)), or a name for the vector
            if inner := _inside_vector(text):
                text = split_list(inner)[0] if text.startswith("list") else inner
            elif (value := self.assigned.get(text)) and _inside_vector(value[-1].text):
                text = value[-1].text
        entries = [
            x
            for n in range(first, limits.STATES)
            for x in (f"{text}({n})", f"{text}[{n}]")
            if x in self.assigned
        ]
        rates: dict[str, Statement] = {}
        names: dict[str, str] = {}
        items = entries or (text.split() if re.fullmatch(r"[\w\s]+", text) else split_list(text))
        last = (f"{vector}[{first + len(items)}]", f"{vector}({first + len(items)})")
        if any(x in v[0].text for x in last for v in self.assigned.values() if v):
            raise ModelError(
                f"line {returned.line}: there are more states than derivatives. Return one for "
                "each."
            )
        for index, item in enumerate(items, first):
            places = [f"{vector}[{index}]", f"{vector}({index})"]
            aliases = [x for x, values in self.assigned.items() if values[0].text in places]
            spelt = re.fullmatch(r"d_?(\w+?)(?:[._]?dt)?|(\w+?)_?(?:dot|prime)", item)
            state = (
                aliases[0]
                if aliases
                else spelt[spelt.lastindex or 1]
                if spelt
                else f"{vector}{index}"
            )
            if not (
                aliases
                or spelt
                or any(x in v[0].text for x in places for v in self.assigned.values())
            ):
                raise ModelError(
                    f"line {returned.line}: it is not clear whose derivative {item[:40]} is. Call "
                    "it dS for a state S."
                )
            if spelt and item not in self.assigned:
                raise ModelError(
                    f"line {returned.line}: {item} is returned but never assigned. Include the "
                    "whole function."
                )
            rates[state] = self.value(item) or Statement(returned.line, item)
            names |= dict.fromkeys(places, state)
        names |= dict.fromkeys([f"sum({vector})", f"{vector}.sum()"], f"({' + '.join(rates)})")
        yield from self.statements(rates, names)
        for name, values in self.assigned.items():
            unused = (
                name.startswith("d")
                and name not in text
                and name[1:].removesuffix("dt") not in rates
            )
            if (
                unused
                and values[0].line in self._function
                and name[1:2].isupper()
                and name not in " ".join(x.text for v in self.assigned.values() for x in v)
            ):
                yield skipped(values[0].line, f"{name}, which is not returned")


def _inside_vector(text: str) -> str:
    """The items, if the whole of `text` is one vector."""
    match = re.fullmatch(rf"({_VECTOR})(.*)[)\]]'?", text)
    if not match or bracketed(text, match.end(1), ")]") != match[2]:
        return ""
    return match[2].strip() if split_list(match[2]) and (match[1] != "(" or "," in match[2]) else ""


def _is_taken_out(name: str, value: Statement) -> bool:
    """Whether it only takes `name` out of a vector."""
    return value.text == name or bool(re.fullmatch(r"[\w.]+\[.*\]|\w+\(\d+\)", value.text))


def _twice(name: str, value: Statement) -> ModelError:
    return ModelError(f"line {value.line}: {name} is assigned twice. Keep one assignment.")
