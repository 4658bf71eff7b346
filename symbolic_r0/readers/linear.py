"""One formula in LaTeX, as linear mathematics."""

import re
from collections.abc import Iterator

from symbolic_r0 import limits
from symbolic_r0.algebra.latex import GREEK
from symbolic_r0.algebra.parsing import FUNCTIONS
from symbolic_r0.errors import ModelError
from symbolic_r0.readers.juxtaposition import flat, greek_name, whole
from symbolic_r0.readers.macros import TOKEN, argument

LAYOUT = (
    r"\\begin\{(?:array|alignat|alignedat|IEEEeqnarray|numcases|empheq)\*?\}(?:\[[^]]*\])?\{[^{}]*\}"
    r"|\\(?:begin|end|label|tag\*?|hspace\*?|vspace\*?|[hv]?phantom|(?:text)?color|mspace)\{[^{}]*\}|\\tag\s*\d"
    r"|\\(?:left|right|[bB]igg?[lr]?)\s*\.|\\(?:left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])"
    r"|\\(?:nonumber|notag|[dts][a-z]*style|limits|rm|it|bf|cal|hfill|thinspace|enspace)(?![A-Za-z])"
    r"|(?<!\\)\\[][(),;:! ]|[$&~]"
)
_LABEL = r"\s*(?:0|\(\w\)|\\(?:text[a-z]*|mathrm)\s*\{\w+\})\s*"  # a superscript that is no power
_FRACTIONS = ("frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac")
_DERIVATIVES = ("dv", "odv", "pdv", "od", "diff", "deriv", "derivative")
_WORDS = ("text", "textrm", "textit", "textnormal", "mbox", "mathrm", "mathit", "operatorname")
_FONTS = (
    "mathbf",
    "mathcal",
    "mathsf",
    "mathscr",
    "mathfrak",
    "mathbb",
    "boldsymbol",
    "bm",
    "ensuremath",
    "boxed",
)
_ACCENTS = {
    "bar": "bar",
    "overline": "bar",
    "hat": "hat",
    "widehat": "hat",
    "tilde": "tilde",
    "widetilde": "tilde",
}
_SIGNS = {
    "cdot": "*",
    "times": "*",
    "ast": "*",
    "star": "*",
    "div": "/",
    "prime": "'",
    "{": "(",
    "}": ")",
    "le": "<=",
    "leq": "<=",
    "leqslant": "<=",
    "ge": ">=",
    "geq": ">=",
    "geqslant": ">=",
    "lt": "<",
    "gt": ">",
    "partial": "d",
    "dd": "d",
    "equiv": "=",
    "coloneqq": "=",
    "triangleq": "=",
    "ell": "l",
    "lbrack": "[",
    "rbrack": "]",
    "quad": "\t",
    "qquad": "\t",
    "_": "_",
    "\\": "\n",
    "cr": "\n",
}


def linear(latex: str, labels: frozenset[str] | set[str] = frozenset()) -> str:
    """Without layout, with fractions in brackets, and with each named symbol marked as one."""
    latex = re.sub(r"(?<=\d)\\,(?=\d{3}(?!\d))", "", latex)  # between thousands
    latex = re.sub(r"(?<=\d)\{,\}(?=\d)", ",", re.sub(LAYOUT, " ", latex)).replace(":=", "=")
    variants = {x for x in GREEK if re.search(rf"\\{x}\b", latex) and f"\\var{x}" in latex}
    return _Linear(labels, variants).group(TOKEN.findall(latex.replace("\n", " "))[::-1], 0)


class _Linear:
    def __init__(self, labels: frozenset[str] | set[str], variants: set[str]) -> None:
        self._labels, self._variants = labels, variants

    def group(self, tokens: list[str], depth: int) -> str:
        """Converts a stack of tokens, the next one last."""
        if depth > limits.NESTING:
            raise ModelError(
                f"braces are nested beyond the limit of {limits.NESTING}. Name the inner parts."
            )
        out: list[str] = []
        while tokens:
            token = tokens.pop()
            if token == r"\over":
                return f"(({''.join(out)})/({self.group(tokens, depth + 1)}))"
            if token in ("_", "^", "'") and "".join(out).strip():
                out = ["".join(out).rstrip(" ")]
            out.append(self._item(token, tokens, depth))
        return re.sub(r"'((?:_\{[^{}]*\})+)", r"\1'", "".join(out))

    def _item(self, token: str, tokens: list[str], depth: int) -> str:
        def take() -> str:
            return self.group(argument(tokens)[::-1], depth + 1).strip()

        if token == "{":
            tokens.append(token)
            return take()  # braces do not show, so they do not bracket
        if token == "_":
            return f"_{{{flat(take())}}}"
        if token == "^":
            written = argument(tokens)
            raised = self.group(written[::-1], depth + 1).strip()
            label = "star" if raised == "*" else flat(raised).strip("()")
            named = raised == "*" or label in self._labels or re.fullmatch(_LABEL, "".join(written))
            return "'" if raised == "'" else f"_{{{label}}}" if named else f"^({raised})"
        if token == "}":
            raise ModelError("a } closes nothing. Check the braces.")
        name = token[1:]
        if not token.startswith("\\"):
            return whole(letter) if (letter := greek_name(token)) else token
        if name in _FRACTIONS:
            return f"(({take()})/({take()}))"
        if name in _DERIVATIVES:
            return f"d{take()}/d{take()}"
        if name == "dot":
            return f"{take()}'"
        if name == "sqrt":
            order = "2"
            if tokens[-1:] == ["["]:
                order = "".join(iter(tokens.pop, "]"))[1:] if "]" in tokens else order
            return f" (({take()})^(1/{order}))"
        if name in _ACCENTS:
            return f"{take()}_{{{_ACCENTS[name]}}}"
        if name in ("underbrace", "overbrace"):
            braced = take()
            if re.match(r"\s*[_^]", "".join(tokens[:-9:-1])):
                argument(tokens), argument(tokens)  # the sign, and the caption
            return braced
        if name in _FONTS:
            return take()
        if name in _WORDS:
            word = take()
            prose = re.search(r" |^\(|:$", word) or word.lower().strip(",") in (
                "",
                "and",
                "where",
                "with",
                "for",
            )
            return ";" if prose and word else whole(flat(word)) if len(word) > 1 else word
        return self._symbol(name)

    def _symbol(self, name: str) -> str:
        plain = name.removeprefix("var")
        if plain in GREEK or name in FUNCTIONS:
            return whole(name if plain in self._variants else plain)
        if name in _SIGNS:
            return _SIGNS[name]
        raise ModelError(
            f"\\{name} cannot be read. Write the equation out with symbols, fractions and "
            "brackets, "
            "or define the command with \\newcommand."
        )


def matrix_rows(latex: str) -> Iterator[list[str]]:
    """The cells of the first matrix in `latex`."""
    body = re.search(r"(?s)\\begin\{(?:\w*matrix|array\}\{[^{}]*)\}(.*?)\\end", latex)
    for row in re.split(r"\\\\(?:\[[^]]*\])?", body[1] if body else ""):
        if row.strip():
            yield row.split("&")
