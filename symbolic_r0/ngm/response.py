"""How the reproduction number responds to the controls and to the other parameters."""

from functools import cached_property

from symbolic_r0.algebra.naming import Hint
from symbolic_r0.algebra.node import MAX, Node, factors, hold, symbol
from symbolic_r0.algebra.rewrite import zeroing
from symbolic_r0.algebra.sampling import vanishes
from symbolic_r0.algebra.series import derivative, taylor
from symbolic_r0.errors import ModelError, UndefinedError, listing
from symbolic_r0.ngm.conditions import Finding, negativity
from symbolic_r0.ngm.generation import Generation


class Response:
    def __init__(self, controlled: Generation, untreated: Generation) -> None:
        self.controlled, self.untreated = controlled, untreated
        self.controls = controlled.context.system.controls
        self._off = zeroing(self.controls)
        self._shorten = untreated.context.shorten
        self._series: dict[tuple[int, str, int], Node] = {}

    @cached_property
    def controlled_number(self) -> Node:
        """Re, as R0 times a factor where it is one."""
        basic, number = self.untreated.number, self.controlled.number
        if not basic.args or number.key == basic.key:
            return number
        factor = self.controlled.context.shorten(number / basic)
        shared = {part.key for part in factors(basic)} & {part.key for part in factors(number)}
        if not shared or factor.size + basic.size > number.size or basic.size < 2:
            return number
        self.controlled.context.hints[basic.key] = Hint("R0", "the basic reproduction number", True)
        return hold(basic) * factor

    @cached_property
    def jumps(self) -> list[str]:
        """The states whose disease-free value under a tiny control is not that without one."""
        found = []
        for state in self.controlled.needed if self.controls else ():
            try:
                limit = self._off(self.controlled.equilibrium.values[state])
                if vanishes(self._shorten.domain, limit - self.untreated.equilibrium.values[state]):
                    continue
            except UndefinedError:
                pass
            found.append(state)
        return found

    def coefficient(self, control: str, order: int, of: Node | None = None) -> Node:
        """A Taylor coefficient of Re, or of a part of it, as one control rises from 0."""
        if self.jumps:
            raise ModelError(
                f"Re has no slope in {control}: the disease-free value of {listing(self.jumps)} "
                "jumps as soon as a control is above 0. Add births or waning, or make the control "
                "the share covered and state the disease-free state with 'dfe:'."
            )
        node = self.controlled.number if of is None else of
        key = (node.key, control, order)
        if key not in self._series:
            self.untreated.number  # noqa: B018  # its parts give their names to those of the slope
            try:
                self._series[key] = self._shorten.thoroughly(
                    taylor(node, control, order, self._off)[order]
                )
            except UndefinedError:
                raise ModelError(
                    f"Re has no finite Taylor coefficient of order {order} in {control} at 0. "
                    f"Evaluate Re at the values of {control} that matter instead."
                ) from None
        return self._series[key]

    def helps(self, control: str) -> Finding:
        number = self.controlled.number
        branches = [
            (self.coefficient(control, 0, part), self.coefficient(control, 1, part))
            for part in (number.args if number.op is MAX else ())
        ]
        return negativity(self.untreated, self.coefficient(control, 1), branches)

    def elasticity(self, parameter: str) -> Node:
        number = self.untreated.number
        if not number:
            raise ModelError("R0 is 0, so it has no elasticities. Check the controls.")
        return self._shorten.thoroughly(symbol(parameter) * derivative(number, parameter) / number)
