"""A derivation as a person reads it in a terminal."""

import textwrap
from collections.abc import Sequence

from symbolic_r0.algebra.naming import Definition
from symbolic_r0.algebra.node import SUM, Node
from symbolic_r0.algebra.printing import Printer
from symbolic_r0.derivation import Derivation
from symbolic_r0.errors import ModelError
from symbolic_r0.formula import Condition, Formula, name_clauses
from symbolic_r0.writers.wording import HELPS, figure, shared_namer, value_of

_WIDTH = 100


def summary(derivation: Derivation) -> str:
    screen = _Screen(derivation)
    screen.formula("R0", derivation.R0)
    screen.namer.call(derivation.R0._node, "R0")
    if derivation._system.controls:
        screen.gap()
        screen.formula("Re", derivation.Re)
    for control in derivation._system.controls:
        screen.gap()
        try:
            screen.formula(f"R1[{control}]", derivation.R1[control])
            condition = derivation.conditions[control]
            screen.condition(HELPS[condition.verdict].format(u=control, R="Re"), condition)
        except ModelError as error:
            screen.say(str(error))
    return "\n".join(screen.lines)


class _Screen:
    def __init__(self, derivation: Derivation) -> None:
        self.namer, self._show = shared_namer(derivation, 40), Printer()
        self.lines: list[str] = []

    def gap(self) -> None:
        self.lines.append("")

    def say(self, sentence: str, indent: str = "") -> None:
        wrapper = textwrap.TextWrapper(_WIDTH, indent, indent, break_on_hyphens=False)
        self.lines += wrapper.wrap(sentence.replace("`", ""))

    def formula(self, left: str, formula: Formula) -> None:
        shorts, definitions = self.namer(formula._node)
        self._equation(left, shorts[0])
        if formula._node.symbols and (value := value_of(formula)) is not None:
            self.lines.append(f"{' ' * len(left)} = {figure(value)}")
        self._where(definitions)

    def condition(self, sentence: str, condition: Condition) -> None:
        self.say(sentence)
        if condition._finding.clauses:
            clauses, definitions = name_clauses(condition._finding.clauses, self.namer)
            self.lines.append(f"  {self._show.clauses(clauses)}")
            self._where(definitions)

    def _equation(self, left: str, node: Node, note: str = "") -> None:
        pieces = self._show.signed_terms(node) if node.op is SUM else [self._show(node)]
        self.lines.append(f"{left} = {pieces[0]}")
        for piece in pieces[1:]:
            if len(self.lines[-1]) + len(piece) >= _WIDTH:
                self.lines.append(" " * (len(left) + 2))
            self.lines[-1] += f" {piece}"
        if note:
            self.lines[-1] += f"    # {note.replace('`', '')}"

    def _where(self, definitions: Sequence[Definition]) -> None:
        self.lines += ["where"] * bool(definitions)
        for part in definitions:
            self._equation(f"  {part.name}", part.value, part.meaning)
