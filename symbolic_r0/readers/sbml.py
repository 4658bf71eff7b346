"""SBML, as it stands at time 0."""

from collections.abc import Collection
from fractions import Fraction
from math import isfinite
from typing import Any

from symbolic_r0.algebra.balls import Point
from symbolic_r0.algebra.bridge import exact
from symbolic_r0.algebra.node import ONE, ZERO, Node, number, symbol, written_sum
from symbolic_r0.algebra.parsing import TIME
from symbolic_r0.algebra.rewrite import Substitution
from symbolic_r0.errors import ModelError, listing, located
from symbolic_r0.readers.mathml import Translator
from symbolic_r0.system import System

_TINY = Fraction(1, 10**30)  # stands for an empty compartment where a switch looks at one


def read_sbml(text: str, keep: Collection[str]) -> System:
    """Parameters in `keep` stay symbols even if their stored value is 0."""
    try:
        import libsbml
    except ImportError:
        raise ModelError(
            'reading SBML needs an extra. Run: pip install "symbolic-r0[sbml]"'
        ) from None
    if "<!ENTITY" in text:
        raise ModelError("the file defines XML entities, which are not read. Save it without them.")
    document = libsbml.readSBMLFromString(
        text[text.index("?>") + 2 :] if text.startswith("<?xml") else text
    )
    problems = [document.getError(n) for n in range(document.getNumErrors())]
    broken = [x for x in problems if x.isFatal() or x.isXML()]
    if document.getModel() is None or broken:
        cause = broken[0].getShortMessage() if broken else "it holds no model"
        raise ModelError(f"the SBML cannot be read ({cause}). Check it with an SBML validator.")
    if (parts := document.getModel().getPlugin("comp")) and parts.getNumSubmodels():
        raise ModelError("the model has submodels. Flatten it first.")
    try:
        return _Reader(document.getModel(), keep).system()
    except RecursionError:
        raise ModelError(
            "a rule or a function is circular, or nested beyond the limit. Check them."
        ) from None


class _Reader:
    def __init__(self, model: Any, keep: Collection[str]) -> None:
        self._model, self._keep = model, keep
        self._math = Translator(model, self._meaning, self._at_start)
        if any(rule.isAlgebraic() for rule in model.getListOfRules()):
            raise ModelError("the model has an algebraic rule. Solve it into an assignment rule.")
        self._rules = {
            x.getVariable(): x.getMath() for x in model.getListOfRules() if x.isAssignment()
        }
        self._rates = {x.getVariable(): x.getMath() for x in model.getListOfRules() if x.isRate()}
        self._starts = {x.getSymbol(): x.getMath() for x in model.getListOfInitialAssignments()}
        self._changes: dict[str, list[tuple[Any, Any, int]]] = {}
        for reaction in model.getListOfReactions():
            for sign, parts in (
                (-1, reaction.getListOfReactants()),
                (1, reaction.getListOfProducts()),
            ):
                for part in parts:
                    self._changes.setdefault(part.getSpecies(), []).append((reaction, part, sign))
        moved = [
            x.getId()
            for x in model.getListOfSpecies()
            if not (x.getBoundaryCondition() or x.getConstant())
        ]
        self._states = [
            *dict.fromkeys(
                [*(x for x in moved if x in self._changes and x not in self._rules), *self._rates]
            )
        ]
        self._meanings: dict[str, Node] = {}
        self._definitions: dict[str, Node] = {}
        self._values: dict[str, Fraction] = {}
        self._fixed: list[str] = []

    def system(self) -> System:
        for event in self._model.getListOfEvents():
            trigger = event.getTrigger()
            if (
                trigger
                and event.getLevel() > 2
                and not trigger.getInitialValue()
                and self._math.holds(trigger.getMath(), {})
            ):
                self._starts |= {
                    x.getVariable(): x.getMath() for x in event.getListOfEventAssignments()
                }
                self._meanings.clear()
        self._math.switches.clear()
        equations = {}
        for state in self._states:
            with located(f"the equation of {state}"):
                equations[_name(state)] = self._equation(state)
        initial = {_name(state): self._start(state) for state in self._states}
        notes = [f"{what} was read at time 0." for what in self._math.switches]
        if count := self._model.getNumEvents():
            notes.append(
                f"The model has {count} event{'s' * (count > 1)}; it was read at time 0, before "
                "them."
            )
        if self._fixed:
            notes.append(
                f"{listing(self._fixed)} went in as numbers, since parameters are positive and "
                "their stored values are not. To keep one, list it as a control or give it a value."
            )
        title = " ".join((self._model.getName() or self._model.getId()).split())
        nodes = [*equations.values(), *self._definitions.values(), *initial.values()]
        used = set().union(*(node.symbols for node in nodes))
        values = {name: value for name, value in self._values.items() if name in used}
        return System(
            equations,
            self._definitions,
            values=values,
            title=title,
            initial=initial,
            settles=True,
            notes=tuple(notes),
        )

    def _equation(self, state: str) -> Node:
        if state in self._rates:
            return self._math(self._rates[state], {})
        species = self._model.getSpecies(state)
        factor = species.getConversionFactor() or self._model.getConversionFactor()
        scale = self._meaning(factor) if factor else ONE
        if not species.getHasOnlySubstanceUnits():
            size = self._meaning(species.getCompartment())
            if species.getCompartment() in {*self._rates, *self._rules}:
                raise ModelError(
                    f"the size of {species.getCompartment()} changes. Use amounts, or a fixed size."
                )
            scale = scale / size
        counts: dict[str, Node] = {}
        for reaction, part, sign in self._changes[state]:
            counts[reaction.getId()] = counts.get(reaction.getId(), ZERO) + number(
                sign
            ) * self._count(part)
        return written_sum(count * scale * self._meaning(name) for name, count in counts.items())

    def _count(self, part: Any) -> Node:
        if part.isSetStoichiometryMath():
            return self._math(part.getStoichiometryMath().getMath(), {})
        if (given := self._rules.get(part.getId(), self._starts.get(part.getId()))) is not None:
            return self._math(given, {})
        return number(exact(part.getStoichiometry())) if isfinite(part.getStoichiometry()) else ONE

    def _meaning(self, name: str) -> Node:
        if name not in self._meanings:
            self._meanings[name] = self._defined(name)
        return self._meanings[name]

    def _defined(self, name: str) -> Node:
        if name in self._states:
            return symbol(_name(name))
        if reaction := self._model.getReaction(name):
            law = reaction.getKineticLaw()
            if law is None or law.getMath() is None:
                raise ModelError(f"the reaction {name} has no kinetic law. Give it one.")
            own = [*law.getListOfParameters(), *law.getListOfLocalParameters()]
            local = {
                x.getId(): self._parameter(self._unused(x.getId(), name), x.getValue()) for x in own
            }
            return self._math(law.getMath(), local)
        if name not in self._rules and name not in self._starts:
            return self._stored(name, _name(name))
        body = self._math(self._rules[name], {}) if name in self._rules else self._start(name)
        if not body.symbols:
            return self._parameter(_name(name), float(self._at_start(body)))
        if not body.args:  # another name for the same thing
            return body
        self._definitions[_name(name)] = body
        return symbol(_name(name))

    def _unused(self, local: str, reaction: str) -> str:
        """A local parameter keeps its name, unless something else has it."""
        laws = [x.getKineticLaw() for x in self._model.getListOfReactions() if x.getKineticLaw()]
        users = sum(bool(x.getParameter(local) or x.getLocalParameter(local)) for x in laws)
        shared = users > 1 or any(
            get(local)
            for get in (
                self._model.getParameter,
                self._model.getSpecies,
                self._model.getCompartment,
            )
        )
        return f"{local}_{reaction}" if shared else _name(local)

    def _stored(self, name: str, called: str) -> Node:
        model = self._model
        if species := model.getSpecies(name):
            amount = species.isSetInitialAmount()
            stored = self._parameter(
                called,
                species.getInitialAmount() if amount else species.getInitialConcentration(),
                name in self._states,
            )
            size = self._meaning(species.getCompartment())
            return (
                stored
                if amount == species.getHasOnlySubstanceUnits()
                else stored / size
                if amount
                else stored * size
            )
        if compartment := model.getCompartment(name):
            return (
                ONE
                if not compartment.isSetSize() or compartment.getSize() == 1
                else self._parameter(called, compartment.getSize())
            )
        if parameter := model.getParameter(name):
            return self._parameter(
                called,
                parameter.getValue() if parameter.isSetValue() else float("nan"),
                name in self._states,
            )
        if reference := model.getSpeciesReference(name):
            return self._count(reference)
        raise ModelError(f"{name} is used but not defined. Check the file with an SBML validator.")

    def _parameter(self, name: str, value: float, initial: bool = False) -> Node:
        if isfinite(value) and value <= 0 and name not in self._keep:
            self._fixed += [name] * (not initial and name not in self._fixed)
            return number(exact(value))
        if isfinite(value):
            self._values[name] = exact(value)
        return symbol(name)

    def _start(self, name: str) -> Node:
        """The value at time 0, in terms of parameters."""
        if name in self._starts:
            return self._without_states(self._math(self._starts[name], {}))
        called = f"{name}_0"
        while self._model.getElementBySId(called):
            called += "_0"
        return self._stored(name, called)

    def _without_states(self, node: Node, empty: Node = ZERO) -> Node:
        starts = {
            _name(x): self._start(x) or empty for x in self._states if _name(x) in node.symbols
        }
        inner = {
            x: self._without_states(self._definitions[x], empty)
            for x in sorted(node.symbols)
            if x in self._definitions
        }
        moving = {
            x: value for x, value in inner.items() if value.key != self._definitions[x].key or empty
        }
        return Substitution(starts | moving)(node)

    def _at_start(self, node: Node) -> Any:
        node = self._without_states(node, number(_TINY))
        if missing := sorted(node.symbols - self._values.keys()):
            raise ModelError(f"a switch needs the value of {missing[0]}. Store one.")
        return Point(self._values).ball(node)


def _name(identifier: str) -> str:
    return f"{TIME}_" if identifier == TIME else identifier
