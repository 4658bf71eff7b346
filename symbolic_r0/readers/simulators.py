"""The notations of XPPAUT, Berkeley Madonna, Maple and Mathematica."""

import re
from collections.abc import Iterator

from symbolic_r0.algebra.parsing import NAME, split_list
from symbolic_r0.readers.statements import Statement, blanked, continued, line_at, one_spelling

_SETTINGS = "method|starttime|stoptime|dt|dtmin|dtmax|dtout|tolerance|display|rename"


def read_xppaut(text: str) -> list[Statement]:
    text = re.split(r"(?im)^[ \t]*(?:done|d)\s*$", blanked(r'(?m)#.*|^[ \t]*["@].*', text))[0]
    found = []
    for statement in continued(re.sub(r"\\\n(.*)", r"\1\n", text)):
        keyword = re.match(r"([A-Za-z]+)\s+(?=[^\s='(/])", statement.text)
        word = keyword[1].lower() if keyword else ""
        if word[:1] in ("p", "n", "i"):  # par, number, init, and their abbreviations
            for name, value in re.findall(r"([^\s,=]+)\s*=\s*([^\s,]+)", statement.text):
                found.append(
                    Statement(statement.line, f"{name}{'(0)' * (word[0] == 'i')} = {value}")
                )
        elif word not in ("aux", "set", "only"):
            found.append(Statement(statement.line, statement.text.lstrip("!")))
    return one_spelling(found)


def read_madonna(text: str) -> list[Statement]:
    found = []
    for statement in continued(blanked(r"\{[^}]*\}|;.*", text), forwards=True):
        plain = re.sub(
            rf"(?i)^(?:d/dt\s*\(\s*({NAME})\s*\)|flow\s+({NAME}))", r"\1\2'", statement.text
        )
        plain = re.sub(rf"(?i)^init\s*[(\s]\s*({NAME})\s*\)?", r"\1(0)", plain)
        if not re.match(rf"(?i)(?:{_SETTINGS})\b\s*[^/]", plain):
            limit = plain.lower().startswith("limit ")
            found.append(Statement(statement.line, re.sub(r"(?i)\blogn\b", "log", plain), limit))
    return one_spelling(found)


def read_maple(text: str) -> Iterator[Statement]:
    text = re.sub(r"\n", " \n", blanked("#.*", text)).replace(":=", "≔")
    for match in re.finditer(r"\s*([^;:]+)", text):
        line, (name, _, value) = line_at(text, match.start(1)), match[1].rpartition("≔")
        value = re.sub(rf"diff\(\s*({NAME})\(t\)\s*,\s*t\s*\)|D\(({NAME})\)\(t\)", r"\1\2'", value)
        value = re.sub(rf"({NAME})\[(\w+)\]", r"\1_\2", " ".join(value.split())).replace("__", "_")
        if "=" in value and not value.startswith("interface"):
            items = split_list(value[1:-1] if value[0] in "{[" else value)
            yield from (Statement(line, item, "'" not in item) for item in items)
        elif name and value[:1] not in "{[":
            yield Statement(line, f"{name.strip().replace('__', '_')} = {value}")


def read_mathematica(text: str) -> Iterator[Statement]:
    text = blanked(r"(?s)\(\*.*?\*\)", text)
    text = re.sub(
        r"\\\[(Capital)?(?:Curly)?(\w+)\]", lambda x: x[2] if x[1] else x[2].lower(), text
    )
    text = re.sub(r"Subscript\[\s*(\w+)\s*,\s*(\w+)\s*\]", r"\1_\2", text)
    text = re.sub(r"Derivative\[1\]\[(\w+)\]|\bD\[(\w+)\[t\]\s*,\s*t\]", r"\1\2'", text)
    text = re.sub(r"\bE\s*\^", "Exp[1]^", re.sub(r"(?<=[\d.])\*\^", "e", text))
    text = re.sub(r"(Exp|Log|Sqrt|Max|Min)\[", r"\1 [", re.sub(r"\[\s*t_?\s*\]", "", text))
    text = (
        re.sub(r"(?<=\w)\[0\]", "(0)", text)
        .replace(":=", "=")
        .replace("->", "=")
        .replace("==", "=")
    )
    text = re.sub(
        r"\w+\s*=\s*(?:\w*Solve\w*\[\s*)?\{([^{}]*)\}[^;\n]*", lambda x: _listed(x[1]), text
    )
    for statement in continued(text, forwards=True):
        if re.match(r"[A-Z]\w{3,}\[", statement.text):
            continue  # a command, such as Plot
        left, _, right = statement.text.partition("=")
        touching = r"(?<=[\w)])\s+(?=[\w(])|(?<=\))(?=[\w(])|(?<=\w)(?=\()"
        right = (
            re.sub(touching, "*", right.strip())
            .replace(" [", "(")
            .replace("[", "(")
            .replace("]", ")")
        )
        yield Statement(statement.line, f"{left}= {right}")


def _listed(items: str) -> str:
    return ";".join(re.split(r",(?=[^,=]*=)", items)) + ";"
