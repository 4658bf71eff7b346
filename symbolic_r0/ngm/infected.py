"""Finds the infected compartments from the structure of the equations alone.

First come the states that can be populated while no contact infects anyone. Among the others,
an infection is a set of states that, on that background, produce one another.
"""

from collections.abc import Collection, Iterable, Sequence

from symbolic_r0.algebra.graph import components, distances, reverse
from symbolic_r0.algebra.node import (
    CALL,
    MAX,
    POWER,
    PRODUCT,
    SYMBOL,
    Node,
    add,
    as_power,
    factors,
    has_minus,
    in_denominator,
    opened,
)
from symbolic_r0.algebra.rewrite import walk, zeroing
from symbolic_r0.errors import ModelError, UndefinedError, listing
from symbolic_r0.ngm.flows import Flow, Flows, is_pool
from symbolic_r0.system import System

Sparks = frozenset[str] | None  # the states of which any one makes it positive; None if it is
_REMEDY = "Name them with 'infected:' in the file, infected=[...] or --infected."


def find_infected(system: System, flows: Flows) -> list[str]:
    finder = _Finder(system, flows)
    present = finder.background()
    onward, through = finder.links(present)
    loops = [
        block
        for block in components(onward)
        if any(j in block and finder.multiplies(flow) for i in block for j, flow in through[i])
    ]
    if not loops:
        raise ModelError(
            f"the infected compartments could not be found from the equations. {_REMEDY}"
        )
    if len(loops) > 1 and any(finder.is_lossy(x) for b in loops for i in b for _, x in through[i]):
        raise ModelError(
            "several sets of compartments could be the infection, with different answers: "
            f"{' or '.join(f'({listing(block)})' for block in loops)}. {_REMEDY}"
        )
    chain = [state for block in loops for state in block]
    chosen = set(distances(reverse(onward), chain))
    reached = distances(onward, chain)
    for flow in finder.contacts:
        leaves = any(not other.gain for other in flows.of[flow.state])
        if leaves and flow.state in reached and finder.is_conserved(flow, present):
            chosen |= set(distances(reverse(onward), [flow.state]))
    for flow in finder.contacts:  # hosts that breed can look like an infection of their own
        outside = flow.state not in reached and flow.state not in chosen
        preyed_on = any(loss.state in chosen for loss in flows.losses(flow))
        if outside and preyed_on and not finder.is_lossy(flow):
            raise ModelError(f"it is not clear which compartments are infected. {_REMEDY}")
    return [state for state in system.equations if state in chosen]


class _Finder:
    def __init__(self, system: System, flows: Flows) -> None:
        self._states, self._flows = system.states, flows
        self._order = list(system.equations)
        self._empty = zeroing(self._states)
        self._gains = [flow for row in flows.of.values() for flow in row if flow.gain]
        self._needs = self._sparks([flow.core for row in flows.of.values() for flow in row], ())
        self._hosts = {
            state
            for state, row in flows.of.items()
            if any(not flow.gain and len(self._drivers(flow)) > 1 for flow in row)
        }
        self.contacts = [flow for flow in self._gains if self._is_contact(flow)]

    def _drivers(self, flow: Flow) -> list[Node]:
        """The factors of a flow that vanish with some states."""
        return [part for part in factors(flow.core) if self._needs[part] is not None]

    def _has_pool(self, flow: Flow) -> bool:
        return any(is_pool(opened(as_power(x)[0]), self._states) for x in factors(flow.core))

    def _is_contact(self, flow: Flow) -> bool:
        drivers = self._drivers(flow)
        if len(drivers) != 1:
            return bool(drivers)
        foreign = self._needs[drivers[0]] != frozenset([flow.state])
        return foreign and self._has_pool(flow) and flow.state not in self._hosts

    def multiplies(self, flow: Flow) -> bool:
        """Whether a gain is more than a move from one state to another."""
        if len(self._drivers(flow)) > 1 or self._has_pool(flow):
            return True
        row = self._flows.of[flow.state]
        crowded = any(not x.gain and x.core.op is not SYMBOL and x.rates & flow.rates for x in row)
        return crowded or (
            not self.contacts and not any(map(flow.shares_rate, self._flows.losses(flow)))
        )

    def is_lossy(self, flow: Flow) -> bool:
        """Whether a contact is like predation, where what one side loses the other does not get."""
        if len(self._drivers(flow)) < 2:
            return False
        alike = self._flows.with_core[flow.core.key]
        counted = [x for x in alike if any(not other.gain for other in self._flows.of[x.state])]
        if not self._flows.losses(flow):  # the loss may be bracketed in another way
            losses = (x for row in self._flows.of.values() for x in row if not x.gain)
            return not any(flow.term.symbols <= loss.term.symbols for loss in losses)
        gained = add(*(x.coefficient for x in counted if x.gain))
        lost = [x.coefficient for x in counted if not x.gain]
        return (
            bool(add(gained, *lost))
            and all(gained + x for x in lost)
            and not all(gained.symbols <= x.symbols for x in lost)
        )

    def is_conserved(self, flow: Flow, present: Collection[str]) -> bool:
        """Whether a contact takes hosts from the background, or from a pool."""
        return self._has_pool(flow) or any(x.state in present for x in self._flows.losses(flow))

    def background(self) -> set[str]:
        """The states that are populated without infection."""
        present = self._filled(set())
        onward: dict[str, list[str]] = {}
        for flow in self._gains:
            for driver in self._drivers(flow):
                for source in self._needs[driver] or ():
                    onward.setdefault(source, []).append(flow.state)
        receivers = {flow.state for flow in self.contacts}
        downstream = distances(onward, receivers)
        met = set().union(*(flow.core.symbols for flow in self.contacts))
        candidates = [
            x for x in self._order if x in met and (x in self._hosts or x not in downstream)
        ]
        supplied = {flow.state for flow in self._gains}
        candidates.sort(key=lambda x: (x in downstream, x not in self._hosts, x in supplied))
        active = len(self._active(self.contacts, present))
        for state in candidates:
            if state not in present and state not in receivers:
                trial = self._filled(present | {state})
                if len(self._active(self.contacts, trial)) == active:
                    present = trial
        return present

    def _filled(self, present: set[str]) -> set[str]:
        while True:
            waiting = [flow for flow in self._gains if flow.state not in present]
            onward = self._onward(waiting, present)
            starts = [flow.state for flow in self._active(waiting, present)]
            if not starts:
                return present
            present = present | set(distances(onward, starts))

    def _active(self, flows: Sequence[Flow], present: Collection[str]) -> list[Flow]:
        sparks = self._sparks([flow.core for flow in flows], present)
        return [flow for flow in flows if sparks[flow.core] is None]

    def _onward(self, flows: Sequence[Flow], present: Collection[str]) -> dict[str, list[str]]:
        sparks = self._sparks([flow.core for flow in flows], present)
        onward: dict[str, list[str]] = {x: [] for x in self._order if x not in present}
        for flow in flows:
            for source in sparks[flow.core] or ():
                onward[source].append(flow.state)
        return onward

    def links(
        self, present: Collection[str]
    ) -> tuple[dict[str, list[str]], dict[str, list[tuple[str, Flow]]]]:
        """Which absent states each absent state produces, and each one's (source, flow) pairs."""
        gains = [flow for flow in self._gains if flow.state not in present]
        sparks = self._sparks([flow.core for flow in gains], present)
        through: dict[str, list[tuple[str, Flow]]] = {x: [] for x in self._order}
        for flow in gains:
            through[flow.state] += [(source, flow) for source in sparks[flow.core] or ()]
        return self._onward(gains, present), through

    def _sparks(self, roots: Iterable[Node], present: Collection[str]) -> dict[Node, Sparks]:
        found: dict[Node, Sparks] = {}
        for node in walk(roots):
            parts = [found[arg] for arg in node.args]
            absent = [part for part in parts if part is not None]
            if node.op is SYMBOL:
                missing = node.data in self._states and node.data not in present
                found[node] = node.symbols if missing else None
            elif not absent and not self._is_saturating(node):
                found[node] = None
            elif node.op is PRODUCT:
                found[node] = frozenset.intersection(*absent)
            elif node.op is POWER:
                found[node] = None if in_denominator(node) else parts[0]
            elif node.op is MAX and all(map(has_minus, node.args)):  # a minimum
                found[node] = frozenset.intersection(*absent)
            elif self._is_saturating(node):
                inner = [found[x.args[0]] for x in walk([node]) if x.op is CALL]
                lacking = [part for part in inner if part is not None]
                found[node] = frozenset().union(*lacking) if len(lacking) == len(inner) else None
            elif node.op is CALL:
                found[node] = None if node.data in ("exp", "cos") else parts[0]
            else:
                positive = [found[x] for x in node.args if not has_minus(x)] or parts
                found[node] = (
                    None if None in positive else frozenset().union(*filter(None, positive))
                )
        return found

    def _is_saturating(self, node: Node) -> bool:
        """Whether `node` is like 1 - exp(-a*I), which vanishes although its terms do not."""
        if not is_pool(node, self._states) or not any(
            x.op is CALL for t in node.args for x in factors(t)
        ):
            return False
        try:
            return not self._empty(node)
        except UndefinedError:
            return False
