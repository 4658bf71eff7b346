"""Right-hand sides written as programs: R (deSolve and odin), MATLAB and Python. None is run.

Only what the derivatives depend on is read, so the rest of a script does no harm.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from symbolic_r0.algebra.parsing import NAME, split_list
from symbolic_r0.errors import ModelError
from symbolic_r0.readers.statements import Statement, blanked, continued, line_at

_NAMES = re.compile(rf"(?<![\w.]){NAME}")
_VECTOR = r"(?:c|list|array|asarray|dict)?\s*[(\[]"


class _Program:
    """The assignments of a program, by name."""

    def __init__(self, text: str, function: range) -> None:
        self.assigned: dict[str, list[Statement]] = defaultdict(list)
        self.named: dict[str, Statement] = {}  # entries of vectors such as c(beta = 0.6)
        self._function = function
        for statement in continued(text):
            line = statement.line
            if line in function and re.match(
                r"(if|else|elif|for|while|switch)\b|.*[-+*/]=", statement.text
            ):
                raise ModelError(
                    f"line {line}: the right-hand side has a branch or a loop. Write it as plain "
                    "formulas."
                )
            for name, value in re.findall(
                rf"[(,]\s*({NAME})\s*=\s*([-+*/^.\deE ]+)(?=[,)])", statement.text
            ):
                self.named.setdefault(name, Statement(line, value))
            if match := re.fullmatch(r"([^=]+?)\s*=(?!=)\s*(.+)", statement.text):
                targets, values = (
                    split_list(match[1].strip("()[]") if "," in match[1] else match[1]),
                    split_list(match[2]),
                )
                if "," in match[1] and len(values) == 1:
                    values = [f"{match[2]}[{n}]" for n in range(len(targets))]
                for target, value in zip(targets, values, strict=False):
                    self.assigned[target.replace(" ", "")].append(Statement(line, value))

    def value(self, name: str) -> Statement | None:
        everywhere = self.assigned.get(name, [])
        found = [x for x in everywhere if x.line in self._function] or everywhere
        if len({x.text for x in found}) > 1:
            raise ModelError(
                f"line {found[1].line}: {name} is assigned twice. Keep one assignment."
            )
        return found[0] if found else self.named.get(name)

    def statements(
        self, rates: dict[str, Statement], renamed: dict[str, str]
    ) -> Iterator[Statement]:
        """The equations, and then all that they use."""
        seen, queue = set(rates), [(f"{state}'", rate) for state, rate in rates.items()]
        for left, statement in queue:
            text = statement.text
            for old, new in renamed.items():
                text = re.sub(rf"(?<![\w.]){re.escape(old)}(?![\w.])", new, text)
            yield Statement(statement.line, f"{left} = {text}")
            for name in _NAMES.findall(text):
                value = None if name in seen else self.value(name)
                seen.add(name)
                if value and (
                    value.text == name or re.fullmatch(r"[\w.]+\[.*\]|\w+\(\d+\)", value.text)
                ):
                    value = self.named.get(name)  # it is only taken out of a vector
                if value:
                    queue.append((name, value))

    def system(self, returned: Statement, vector: str, first: int) -> Iterator[Statement]:
        """`returned` has the derivatives of the states in `vector`, indexed from `first`."""
        text = returned.text.strip()
        for _ in range(6):  # through list(c(...)), or a name for the vector
            inner = re.fullmatch(rf"{_VECTOR}(.*)[)\]]'?", text)
            if inner and len(split_list(text)) == 1:
                items = split_list(inner[1])
                text = items[0] if text.startswith("list") else inner[1].strip()
            elif (value := self.assigned.get(text)) and re.match(_VECTOR, value[-1].text):
                text = value[-1].text
        entries = [
            x
            for n in range(first, 5_000)
            for x in (f"{text}({n})", f"{text}[{n}]")
            if x in self.assigned
        ]
        rates: dict[str, Statement] = {}
        renamed: dict[str, str] = {}
        for index, item in enumerate(entries or split_list(text), first):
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
            rates[state] = self.value(item) or Statement(returned.line, item)
            renamed |= dict.fromkeys(places, state)
        yield from self.statements(rates, renamed)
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
                yield Statement(values[0].line, f"{name}, which is not returned", optional=True)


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
        program = _Program(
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
    yield from _Program(body, lines).system(Statement(lines[-1], closed), head[2], 1)


def read_matlab(text: str) -> Iterator[Statement]:
    text = re.sub(r"\.\.\..*\n(.*)", r"\1\n", blanked("%.*", text))
    text = re.sub(r"\b[A-Za-z]\w*\.(?=[A-Za-z])", "", re.sub(r"\.(?=[*/^])", "", text))
    head = re.search(rf"function\s+\[?({NAME})\]?\s*=\s*\w+\s*\(\s*[\w~]+\s*,\s*({NAME})", text)
    if not head:
        raise _missing("a function dydt = f(t, y)")
    text = blanked(r"(?m)^.*=\s*zeros\(.*?\)|^\s*function\b.*", text)
    line = line_at(text, head.start())
    yield from _Program(text, range(line, 10**9)).system(Statement(line, head[1]), head[2], 1)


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
    yield from _Program(text, lines).system(returned, vector, 0)
