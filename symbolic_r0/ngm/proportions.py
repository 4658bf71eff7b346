"""States that are shares of a whole: if they add up to 1, they do so for ever."""

from collections.abc import Iterator
from dataclasses import replace

from symbolic_r0.algebra.graph import components
from symbolic_r0.algebra.node import ONE, add, symbol
from symbolic_r0.algebra.rewrite import Substitution
from symbolic_r0.algebra.shorten import Shortener
from symbolic_r0.algebra.sign import POSITIVE
from symbolic_r0.errors import UndefinedError
from symbolic_r0.ngm.flows import Flows
from symbolic_r0.system import System


def wholes(system: System) -> Iterator[list[str]]:
    """The groups whose total stays at 1, but need not return there from another value."""
    domain = system.domain()
    flows = Flows(system, domain)
    linked: dict[str, list[str]] = {state: [] for state in system.equations}
    for gain in (flow for row in flows.of.values() for flow in row if flow.gain):
        for loss in filter(gain.shares_rate, flows.losses(gain)):
            linked[gain.state].append(loss.state)
            linked[loss.state].append(gain.state)
    for block in components(linked):
        group = [state for state in system.equations if state in block]
        change, gap = add(*map(system.equations.__getitem__, group)), ONE - add(*map(symbol, group))
        try:
            kept = not Substitution({group[0]: symbol(group[0]) + gap})(change)
        except UndefinedError:
            continue
        moves = group[1:] and change and kept
        if moves and domain.sign(Shortener(domain).factored(change / gap)) != POSITIVE:
            yield group


def pulled_to_one(system: System, groups: list[list[str]]) -> System:
    """The same dynamics where each group adds up to 1, and no steady state elsewhere."""
    equations = dict(system.equations)
    for first, *others in groups:
        gap = ONE - add(*map(symbol, [first, *others]))
        equations[first] = gap - add(*(system.equations[state] for state in others))
    return replace(system, equations=equations) if groups else system
