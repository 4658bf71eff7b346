"""Random compartmental models, with their growth rate from plain numerics."""

from dataclasses import dataclass

import numpy as np
import sympy
from hypothesis import strategies

from symbolic_r0 import Model


@dataclass
class Sample:
    odes: dict
    infected: list
    fractions: list
    values: dict  # by name; the control is u

    def model(self, **keywords):
        given = {"infected": self.infected, "controls": ["u"], "fractions": self.fractions}
        return Model(self.odes, **given | keywords)

    def growth(self):
        """The dominant eigenvalue of the infected block of the Jacobian, without disease."""
        numbers = {sympy.Symbol(name): value for name, value in self.values.items()}
        rates = {state: rate.xreplace(numbers) for state, rate in self.odes.items()}
        nobody = dict.fromkeys(self.infected, 0)
        others = [state for state in rates if state not in nobody]
        (rest,) = sympy.linsolve([sympy.cancel(rates[x].xreplace(nobody)) for x in others], others)
        block = sympy.Matrix([rates[state] for state in self.infected]).jacobian(self.infected)
        point = nobody | dict(zip(others, rest, strict=True))
        return max(np.linalg.eigvals(np.array(block.xreplace(point).tolist(), dtype=float)).real)


def build(draw):
    values, fractions, odes, infected = {}, [], {}, []

    def rate(name, scale=1):
        values.setdefault(name, sympy.Rational(draw.randint(5, 200), 100) * scale)
        return sympy.Symbol(name)

    def share(name):
        fractions.append(name)
        values[name] = sympy.Rational(draw.randint(5, 95), 100)
        return sympy.Symbol(name)

    def move(source, target, flow):
        for state, sign in ((source, -1), (target, 1)):
            if state is not None:
                odes[state] = odes.get(state, 0) + sign * flow

    u, groups = rate("u"), []
    for g in range(draw.randint(1, 3)):
        S, R, mu = sympy.Symbol(f"S{g}"), sympy.Symbol(f"R{g}"), rate(f"mu{g}")
        stages = sympy.symbols(f"I{g}_:{draw.randint(1, 3)}")
        infected += stages
        groups.append((S, R, stages))
        move(None, S, rate(f"b{g}"))
        for state in (S, *stages, R):
            move(state, None, mu * state)
        for k, (stage, later) in enumerate(zip(stages, [*stages[1:], R], strict=True)):
            move(stage, later, rate(f"g{g}{k}") * stage)
        if stages[1:] and draw.random() < 0.4:
            move(stages[-1], stages[0], rate(f"relapse{g}") * stages[-1])
        if draw.random() < 0.3:
            move(R, S, rate(f"waning{g}") * R)
        if draw.random() < 0.2:
            move(S, stages[0], share(f"v{g}") * rate(f"b{g}") * stages[-1])
    if groups[1:] and draw.random() < 0.3:
        move(groups[0][2][0], groups[1][2][0], rate("travel") * groups[0][2][0])
    sources = [stages[-1] for _, _, stages in groups]
    if draw.random() < 0.3:
        W = sympy.Symbol("W")
        odes[W] = rate("shed") * sources[0] - rate("decay") * W
        infected.append(W)
        sources.append(W)
    control = draw.choice(["treat", "advance", "vaccinate", "distance"])
    for g, (S, R, stages) in enumerate(groups):
        chosen = [x for x in infected if x in sources and draw.random() < 0.7] or [stages[-1]]
        chosen = dict.fromkeys([*chosen, draw.choice(stages)])
        force = sum(rate(f"beta{g}{x}", 3) * x for x in chosen)
        force /= draw.choice([1, S + sum(stages) + R, 1 + rate("sat") * stages[0]])
        force *= 1 / (1 + u) if control == "distance" and not g else 1
        if stages[1:] and draw.random() < 0.3:
            fast = share(f"p{g}")
            move(S, stages[1], fast * force * S)
            force *= 1 - fast
        move(S, stages[0], force * S)
    S, R, stages = groups[0]
    if control != "distance":
        source = S if control == "vaccinate" else stages[0]
        move(source, [*stages, R][1] if control == "advance" else R, u * source)
    used = {x.name for rate in odes.values() for x in rate.free_symbols}
    return Sample(odes, infected, fractions, {k: v for k, v in values.items() if k in used})


samples = strategies.randoms(use_true_random=True).map(build)
