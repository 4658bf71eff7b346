"""Results as users hold them: formulas and conditions, in their own symbols."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from symbolic_r0.algebra.bridge import ByName, Expr, Symbols
from symbolic_r0.algebra.domain import Comparison
from symbolic_r0.algebra.latex import LatexPrinter
from symbolic_r0.algebra.naming import Definition, Namer
from symbolic_r0.algebra.node import Node, number
from symbolic_r0.algebra.numeric import Identifiers, compiled
from symbolic_r0.algebra.printing import Printer, stated
from symbolic_r0.errors import ModelError, choices, listing
from symbolic_r0.ngm.conditions import Example, Finding, Verdict
from symbolic_r0.ngm.context import Context


@dataclass(frozen=True)
class Scope:
    """The parameters that a result is a function of, and where it holds."""

    context: Context
    symbols: Symbols
    parameters: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """Every name that is taken, in the order in which a product shows them."""
        return tuple(
            dict.fromkeys([*self.context.leading, *self.parameters, *self.context.system.names])
        )

    def namer(self) -> Namer:
        return Namer(self.names, self.context.hints)

    def inputs(self, nodes: Iterable[Node]) -> list[str]:
        used = set().union(*(node.symbols for node in nodes))
        return [name for name in self.parameters if name in used]

    def where(self, definitions: Sequence[Definition]) -> Mapping[Expr, Expr]:
        values = self.symbols.write(*(part.value for part in definitions))
        return ByName(self.symbols, {x.name: v for x, v in zip(definitions, values, strict=True)})

    def values(self, given: Mapping[str, Any], wanted: Sequence[str], label: str) -> dict[str, Any]:
        """Arrays for the parameters: those given, and otherwise the model's."""
        import numpy as np  # here, since it takes longer to import than a derivation

        defaults = self.context.system.values
        known = [*self.parameters, *defaults]
        identifiers = Identifiers(self.parameters)
        aliases = {identifiers(name): name for name in known} | {name: name for name in known}
        values = {name: np.asarray(float(value)) for name, value in defaults.items()}
        for key, value in given.items():
            if key not in aliases:
                raise ModelError(f"{key} is not a parameter. {choices(key, self.parameters)}")
            try:
                if value is None or np.iscomplexobj(value):
                    raise TypeError
                values[aliases[key]] = np.asarray(value, dtype=float)
            except (TypeError, ValueError, OverflowError):
                raise ModelError(
                    f"{key}={value!r:.60} is not a real number. Give one, or an array."
                ) from None
        if missing := [name for name in wanted if name not in values]:
            raise ModelError(
                f"{label} needs a value for {listing(missing, 30)}. Give it as "
                f"{identifiers(missing[0])}=..., or as a default value in the model."
            )
        try:
            np.broadcast_shapes(*(value.shape for value in values.values()))
        except ValueError:
            shapes = listing(f"{k} {v.shape}" for k, v in values.items() if v.ndim)
            raise ModelError(f"the shapes of {shapes} do not broadcast. Reshape them.") from None
        return values


class _Evaluator:
    """Numeric values of some nodes, with a warning where the parameters are not admissible."""

    def __init__(self, nodes: Sequence[Node], scope: Scope, label: str) -> None:
        self._scope, self._label = scope, label
        self._inputs = scope.inputs(nodes)
        self._function = compiled(nodes, self._inputs, scope.names)
        self._checks: dict[Comparison, Callable[..., Any]] = {}

    def __call__(self, given: Mapping[str, Any]) -> list[Any]:
        import numpy as np

        values = self._scope.values(given, self._inputs, self._label)
        with np.errstate(all="ignore"):
            results = self._function(*(values[name] for name in self._inputs))
            broken = self._broken(values)
        shape = np.broadcast_shapes(*(value.shape for value in values.values()))
        finite = all(np.isfinite(result).all() for result in results)
        if not finite and not shape:
            cause = f"They break {listing(broken)}" if broken else "Check for a rate that is 0"
            raise ModelError(f"{self._label} has no finite value at these parameters. {cause}.")
        if broken:
            message = f"{self._label} holds for {listing(broken)}, which these values break."
            warnings.warn(message, stacklevel=3)
        elif not finite:
            warnings.warn(f"{self._label} is not finite at some of these values.", stacklevel=3)
        return [np.broadcast_to(result, shape).astype(float) for result in results]

    def _broken(self, values: Mapping[str, Any]) -> list[str]:
        broken = [f"{name} >= 0" for name in self._inputs if (values[name] < 0).any()]
        for constraint in self._scope.context.domain.constraints:
            sides = [constraint.left, constraint.right]
            inputs = self._scope.inputs(sides)
            if all(name in values for name in inputs):
                if constraint not in self._checks:
                    self._checks[constraint] = compiled(sides, inputs, self._scope.names)
                left, right = self._checks[constraint](*(values[name] for name in inputs))
                if (left - right < -1e-12 * abs(right)).any():
                    broken.append(stated(constraint))
        return broken


class Formula:
    """A result: `short` with the names that `where` defines, or `expr` without them.

    Call it with keyword values, numbers or arrays, to evaluate it.
    """

    def __init__(self, node: Node, scope: Scope, label: str) -> None:
        self._node, self._scope, self._label = node, scope, label

    @cached_property
    def _named(self) -> tuple[list[Node], list[Definition]]:
        return self._scope.namer()(self._node)

    @cached_property
    def short(self) -> Expr:
        """The expression that a paper would print."""
        return self._scope.symbols.write(*self._named[0])[0]

    @cached_property
    def where(self) -> Mapping[Expr, Expr]:
        """The definition of each name in `short`. Each uses only those before it."""
        return self._scope.where(self._named[1])

    @cached_property
    def expr(self) -> Expr:
        """All in the model's own parameters."""
        return self._scope.symbols.write(self._node)[0]

    @cached_property
    def _evaluator(self) -> _Evaluator:
        return _Evaluator([self._node], self._scope, self._label)

    def __call__(self, /, **values: Any) -> Any:
        result = self._evaluator(values)[0]
        return result if result.ndim else float(result)

    def _sympy_(self) -> Expr:
        return self.expr

    def __repr__(self) -> str:
        return _with_where(Printer()(self._named[0][0]), self._named[1])

    def _repr_latex_(self) -> str:
        latex = LatexPrinter(self._scope.names)
        return _typeset(latex(self._named[0][0]), self._named[1], latex)


class Condition:
    """When something holds, such as R1 < 0.

    `verdict` is "always", "never", "no effect", "iff" or "undecided". With "iff" it holds
    exactly when `inequality` does, whose names `where` defines.
    """

    def __init__(self, finding: Finding, scope: Scope) -> None:
        self._finding, self._scope = finding, scope

    @property
    def verdict(self) -> Verdict:
        return self._finding.verdict

    @cached_property
    def _named(self) -> tuple[list[list[Comparison]], list[Definition]]:
        return name_clauses(self._finding.clauses, self._scope.namer())

    @cached_property
    def inequality(self) -> Expr:
        """A SymPy Boolean. It is true for "always", and false for "never" and "no effect"."""
        if not self._finding.clauses:
            return sympy.true if self.verdict == "always" else sympy.false
        write = self._scope.symbols.write
        options = [
            [sympy.Gt(*write(x.left, x.right), evaluate=False) for x in clause]
            for clause in self._named[0]
        ]
        return sympy.And(*(sympy.Or(*clause) for clause in options))

    @cached_property
    def where(self) -> Mapping[Expr, Expr]:
        return self._scope.where(self._named[1])

    @property
    def holds_at(self) -> Mapping[Expr, Expr] | None:
        """Exact admissible values at which the inequality holds, if the search found any."""
        return self._example(self._finding.holds_at)

    @property
    def fails_at(self) -> Mapping[Expr, Expr] | None:
        """The same, where it does not hold."""
        return self._example(self._finding.fails_at)

    def _example(self, example: Example | None) -> Mapping[Expr, Expr] | None:
        if example is None:
            return None
        symbols = self._scope.symbols
        return ByName(symbols, {k: symbols.write(number(v))[0] for k, v in example.items()})

    def __repr__(self) -> str:
        if not self._finding.clauses:
            return self.verdict
        return _with_where(f"{self.verdict}: {Printer().clauses(self._named[0])}", self._named[1])

    def _repr_latex_(self) -> str:
        latex = LatexPrinter(self._scope.names)
        shown = latex.clauses(self._named[0]) if self.verdict == "iff" else ""
        return _typeset(rf"\text{{{self.verdict} }}{shown}", self._named[1] if shown else [], latex)


def name_clauses(
    clauses: Sequence[Sequence[Comparison]], namer: Namer
) -> tuple[list[list[Comparison]], list[Definition]]:
    shorts, definitions = namer(*(side for c in clauses for x in c for side in (x.left, x.right)))
    sides = iter(shorts)
    return [
        [Comparison(next(sides), next(sides), x.strict) for x in c] for c in clauses
    ], definitions


def _with_where(first: str, definitions: Sequence[Definition]) -> str:
    show = Printer()
    lines = [f"  {part.name} = {show(part.value)}" for part in definitions]
    return "\n".join([first, "where", *lines] if lines else [first])


def _typeset(first: str, definitions: Sequence[Definition], latex: LatexPrinter) -> str:
    if not definitions:
        return rf"$\displaystyle {first}$"
    lines = [f"&{latex.name(part.name)} = {latex(part.value)}" for part in definitions]
    body = r" \\ ".join([f"&{first}", r"&\text{where}", *lines])
    return rf"$\displaystyle \begin{{aligned}}{body}\end{{aligned}}$"
