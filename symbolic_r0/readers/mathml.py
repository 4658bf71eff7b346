"""SBML's formulas as expressions, at time 0."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from symbolic_r0.algebra.bridge import exact
from symbolic_r0.algebra.functions import call
from symbolic_r0.algebra.node import ONE, TWO, ZERO, Node, mul, number, written_sum
from symbolic_r0.algebra.parsing import FUNCTIONS, apply_function, checked_power
from symbolic_r0.errors import ModelError

_RELATIONS = {
    "lt": operator.lt,
    "leq": operator.le,
    "gt": operator.gt,
    "geq": operator.ge,
    "eq": operator.eq,
    "neq": operator.ne,
}
_LOGIC: dict[str, Callable[[list[bool]], bool]] = {
    "and": all,
    "or": any,
    "not": lambda x: not x[0],
    "xor": lambda x: sum(x) % 2 == 1,
}
_MOST_STEPS = 500_000  # functions that call functions can multiply without end


class Translator:
    """`meaning` gives the node for an identifier, and `at_start` the value of a node at time 0."""

    def __init__(
        self, model: Any, meaning: Callable[[str], Node], at_start: Callable[[Node], Any]
    ) -> None:
        import libsbml

        self._sbml, self._model, self._meaning, self._at_start = libsbml, model, meaning, at_start
        self.switches: dict[str, None] = {}  # what was decided once and for all
        self._steps = 0

    def __call__(self, tree: Any, local: Mapping[str, Node]) -> Node:
        self._steps += 1
        if tree is None or self._steps > _MOST_STEPS:
            raise ModelError(
                "a formula is missing, or is beyond the limit of size. Check the rules."
            )
        kind, name, sbml = tree.getType(), tree.getName(), self._sbml
        children = [tree.getChild(n) for n in range(tree.getNumChildren())]
        if tree.isNumber():
            return number(
                Fraction(tree.getNumerator(), tree.getDenominator())
                if tree.isRational()
                else exact(tree.getValue())
            )
        if kind == sbml.AST_NAME_TIME:
            self.switches["A rate that depends on time"] = None
            return ZERO
        if kind == sbml.AST_NAME:
            return local[name] if name in local else self._meaning(name)
        if kind == sbml.AST_FUNCTION_DELAY:
            raise ModelError("the model has a delay. Replace it by a chain of stages.")
        if kind == sbml.AST_FUNCTION_PIECEWISE:
            self.switches["A piecewise rate"] = None
            pairs = zip(children[::2], [*children[1::2], None], strict=False)
            return next(
                (self(x, local) for x, case in pairs if case is None or self.holds(case, local)),
                ZERO,
            )
        if tree.isBoolean():
            self.switches["A piecewise rate"] = None
            return number(int(self.holds(tree, local)))
        if tree.isConstant():
            return (
                call("exp", ONE) if kind == sbml.AST_CONSTANT_E else number(exact(tree.getValue()))
            )
        args = [self(child, local) for child in children]
        if kind == sbml.AST_FUNCTION and (function := self._model.getFunctionDefinition(name)):
            names = [function.getArgument(n).getName() for n in range(function.getNumArguments())]
            return self(function.getBody(), dict(zip(names, args, strict=False)))
        return self._applied(tree.getCharacter() if tree.isOperator() else name, args)

    def _applied(self, name: str, args: list[Node]) -> Node:
        if name in ("+", "*"):
            return written_sum(args) if name == "+" else mul(*args)
        if name == "-" and args:
            return written_sum([args[0], -args[1]]) if args[1:] else -args[0]
        if name in ("/", "^", "power") and len(args) == 2:
            return args[0] / args[1] if name == "/" else checked_power(*args)
        if name == "root" and args:
            return checked_power(args[-1], ONE / (args[0] if args[1:] else TWO))
        if name == "log" and args:
            return call("log", args[-1]) / call("log", args[0] if args[1:] else number(10))
        if name in ("floor", "ceiling") and args:
            self.switches["A rounded rate"] = None
            return number(
                (math.floor if name == "floor" else math.ceil)(float(self._at_start(args[0])))
            )
        if name.removeprefix("arc") in FUNCTIONS or name == "arctan":
            return apply_function(name.replace("arc", "a"), args)
        raise ModelError(f"the function {name} is not read. Write the rate without it.")

    def holds(self, tree: Any, local: Mapping[str, Node]) -> bool:
        name, children = tree.getName(), [tree.getChild(n) for n in range(tree.getNumChildren())]
        if tree.isRelational():
            sides = [float(self._at_start(self(child, local))) for child in children]
            return all(_RELATIONS[name](a, b) for a, b in pairwise(sides))
        if tree.isLogical() and name in _LOGIC:
            return _LOGIC[name]([self.holds(child, local) for child in children])
        if name in ("true", "false") and tree.isConstant():
            return bool(name == "true")
        if tree.isLogical():
            raise ModelError(f"the operator {name} is not read. Write the condition without it.")
        return float(self._at_start(self(tree, local))) != 0
