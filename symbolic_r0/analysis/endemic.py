"""Endemic equilibria: in closed form, as a polynomial, and as numbers."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

from symbolic_r0.algebra.bridge import ByName, Expr
from symbolic_r0.algebra.domain import Comparison
from symbolic_r0.algebra.naming import Hint
from symbolic_r0.algebra.node import ONE, Node, hold, number, opened, power
from symbolic_r0.algebra.numeric import compiled_all
from symbolic_r0.algebra.rewrite import Substitution, length
from symbolic_r0.algebra.sign import NON_NEGATIVE
from symbolic_r0.algebra.solving import NoClosedFormError, solutions
from symbolic_r0.analysis.dynamics import Dynamics, disease_free
from symbolic_r0.derivation import Derivation
from symbolic_r0.errors import ModelError
from symbolic_r0.formula import Formula
from symbolic_r0.ngm.flows import Flows
from symbolic_r0.ngm.force import FORCE, Reduction, reduced
from symbolic_r0.ngm.proportions import pulled_to_one, wholes

_MOST_REDUCED, _MOST_SOLVED = 8, 4  # states, for the two symbolic methods
_LONGEST_FORCE = 16  # operations in it, up to which the states are multiplied out
_STARTS = 60
_RUNS = 7  # of a simulation, which span 10^4 times the fastest time scale


@dataclass(frozen=True)
class SteadyState:
    values: Mapping[Expr, float]
    stable: bool


class Endemic:
    """The endemic equilibria under control, of the states that bear on the infection.

    A member is None where the model has no such form, or is too large for it.
    """

    def __init__(self, derivation: Derivation) -> None:
        self._derivation, self._wholes = derivation, list(wholes(derivation._system))
        self._system = pulled_to_one(derivation._system, self._wholes)
        self._infected = derivation._controlled.residence.states
        lasting = [x for x, rate in self._system.equations.items() if x in rate.symbols]
        self._dynamics = Dynamics(self._system, [*self._infected, *lasting])
        self._context = derivation._controlled.context.branch()
        whole = derivation._controlled.whole_equilibrium
        self._scope = derivation.Re._scope.widened(whole.open, self._context)

    @cached_property
    def _reduction(self) -> Reduction | None:
        states, derivation = self._dynamics.states, self._derivation
        if len(states) > _MOST_REDUCED:
            return None
        flows = Flows(self._system, self._context.domain) if self._wholes else derivation._flows
        return reduced(flows, derivation._split, states, self._context.shorten)

    @property
    def force(self) -> Formula | None:
        """The force of infection, in terms of the states."""
        scope = self._scope.widened(self._system.equations)
        found = self._reduction
        return Formula(found.force, scope, "the force of infection") if found else None

    @cached_property
    def polynomial(self) -> tuple[Formula, ...] | None:
        """Its coefficients, lowest power first. Each endemic force is a positive root."""
        found = self._reduction and self._reduction.coefficients
        return (
            tuple(Formula(self._with_number(x), self._scope, "the coefficient") for x in found)
            if found
            else None
        )

    @cached_property
    def closed(self) -> Mapping[Expr, Formula] | None:
        """The one endemic state, which exists where the reproduction number is above 1."""
        found = list(self._candidates())
        if len(found) != 1:
            return None
        context = self._context.branch()
        context.provide(
            Comparison(hold(self._derivation._controlled.number), ONE), "the state is endemic"
        )
        nodes = self._readable(found[0])
        context.hints |= self._context.hints
        for state, node in nodes.items():
            if not context.domain.sign(node) <= NON_NEGATIVE and not context.require(
                node, f"`{state}` is positive", False
            ):
                return None
        scope = replace(self._scope, context=context, strict=True)
        return ByName(
            scope.symbols, {x: Formula(node, scope, x) for x, node in nodes.items()}, "state"
        )

    def _readable(self, state: dict[str, Node]) -> dict[str, Node]:
        """Each value in terms of the reproduction number; if that is long, through the force."""
        if reduction := self._reduction:
            force = hold(self._with_number(-reduction.coefficients[0] / reduction.coefficients[1]))
            if opened(force).size > _LONGEST_FORCE:
                self._context.hint(force, "lambda_e", "the force of infection there", always=True)
                put = Substitution({FORCE: force})
                return {name: put(value) for name, value in reduction.states.items()}
        return {name: self._with_number(value) for name, value in state.items()}

    def _candidates(self) -> Iterator[dict[str, Node]]:
        states, reduction = self._dynamics.states, self._reduction
        if reduction and len(reduction.coefficients) == 2:
            put = Substitution({FORCE: -reduction.coefficients[0] / reduction.coefficients[1]})
            yield {state: put(value) for state, value in reduction.states.items()}
        elif not reduction and len(states) <= _MOST_SOLVED:
            with suppress(NoClosedFormError):
                for found in solutions(
                    [self._system.equations[x] for x in states], states, self._context.shorten
                ):
                    fixed = all(value.symbols.isdisjoint(states) for value in found.values())
                    if fixed and any(found[state] for state in self._infected):
                        yield found

    def _with_number(self, node: Node) -> Node:
        """The shortest of node = rest * R^a * (R^n - 1)^b, where R^n is rational."""
        R, shorten = self._derivation._controlled.number, self._context.shorten
        n = next((n for n in (1, 2) if power(R, number(n)).rational), None)
        forms = [(length(plain := shorten.factored(node, 2000)) + 1, 0, plain)]
        for a, b in product((0, -1), (0, 1)) if n else ():
            exact, held = power(R, number(n or 1)), power(hold(R), number(n or 1))
            rest = shorten.factored(
                node / (power(exact, number(a)) * power(exact - ONE, number(b))), 2000
            )
            forms.append(
                (
                    length(rest) + b - a,
                    len(forms),
                    rest * power(held, number(a)) * power(held - ONE, number(b)),
                )
            )
        stem = "Re" if self._system.controls else "R0"
        self._context.hints[R.key] = Hint(stem, "the reproduction number", always=True)
        return min(forms)[2]

    def at(self, /, **values: Any) -> list[SteadyState]:
        """The endemic states at these values, least infected first.

        With a polynomial these are all of them; otherwise, those that a search finds.
        """
        import numpy as np

        dynamics = self._dynamics
        point = self._scope.point(values, dynamics.inputs, "the endemic state")
        infected = np.isin(dynamics.states, self._infected)
        found: list[Any] = []
        for x in self._guesses(point, infected):
            endemic = x is not None and (x >= 0).all() and x[infected].max() > 1e-11 * x.max()
            if endemic and not any(
                np.allclose(x, y, rtol=1e-6, atol=1e-12 * x.max()) for y in found
            ):
                found.append(x)
        found.sort(key=lambda x: x[infected].sum())
        named = (dict(zip(dynamics.states, map(float, x), strict=True)) for x in found)
        return [
            SteadyState(ByName(self._scope.symbols, y, "state"), dynamics.is_stable(x, point))
            for x, y in zip(found, named, strict=True)
        ]

    @cached_property
    def _compiled(self) -> tuple[Any, Any]:
        assert self._reduction
        inputs, names = self._dynamics.inputs, self._scope.names
        states = list(self._reduction.states.values())
        return compiled_all(self._reduction.coefficients, inputs, names), compiled_all(
            states, [FORCE, *inputs], names
        )

    def _guesses(self, point: Mapping[str, float], infected: Any) -> Iterator[Any]:
        import numpy as np

        dynamics = self._dynamics
        if self._reduction:
            coefficients, states = self._compiled
            numbers = [np.float64(point[name]) for name in dynamics.inputs]
            for root in np.roots(coefficients(*numbers)[::-1]):
                if root.real > 0 and not root.imag:
                    yield np.array(states(root.real, *numbers), dtype=float)
            return
        rest = disease_free(self._derivation, dynamics.states, point)
        draw, size = np.random.default_rng(0), rest.max() or 1
        totals = rest if rest.any() else np.full(len(rest), 0.1)
        empty, visited = rest == 0, [rest]
        for seeded in {tuple(x): x for x in (infected, empty | infected)}.values():
            with suppress(ModelError):
                for x in dynamics.course(rest + 1e-4 * size * seeded, point, _RUNS):
                    visited.append(x)
                    yield dynamics.steady(np.maximum(x, 1e-9 * max(x) * seeded), point, totals)
        highest = np.max(visited, axis=0)
        for n in range(_STARTS):  # near the disease-free state, or as far as the runs went
            reach = (
                np.maximum(highest, 1e-3 * size) if n % 2 else size * 10 ** draw.uniform(-5, -0.3)
            )
            start = np.where(empty, reach, rest) * draw.random(len(rest))
            yield dynamics.steady(start, point, totals)
            if n < empty.sum():  # and where one state, such as a strain or a predator, is absent
                start[np.flatnonzero(empty)[n]] = 0
                yield dynamics.steady(start, point, totals)


def endemic_states(derivation: Derivation) -> Endemic:
    """The endemic equilibria of a model.

    >>> from symbolic_r0 import derive, parse
    >>> sir = parse("S' = mu - beta*S*I - mu*S \\n I' = beta*S*I - (gamma + mu)*I")
    >>> endemic_states(derive(sir)).closed["I"].short
    mu*(R0 - 1)/beta
    """
    return Endemic(derivation)
