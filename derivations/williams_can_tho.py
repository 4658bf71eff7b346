"""Williams and Dye, appendix: HIV among seven types of people in Can Tho.

The types are drug users (d), men who have sex with men (m), sex workers (s), the overlaps md and
sd, clients (c) and their partners (w). Risk falls as the prevalence among one's contacts rises. The
treatment rates u are added here. Sizes, transmission and turnover follow Table A1; delta, a and the
treatment rates are illustrative. Time is in years.
"""

from sympy import Symbol, exp, symbols

from symbolic_r0 import Model

TYPES = ["d", "m", "s", "md", "sd", "c", "w"]
I, N, mu, beta, u, force = (
    {x: Symbol(f"{name}_{x}") for x in TYPES} for name in ("I", "N", "mu", "beta", "u", "lambda")
)
a, delta = symbols("a delta")


def risk(rate, *contacts):
    prevalence = sum(I[x] for x in contacts) / sum(N[x] for x in contacts)
    return rate * exp(-a * prevalence**2) * prevalence


forces = {
    force["d"]: risk(beta["d"], "d", "md", "sd"),
    force["m"]: risk(beta["m"], "m", "md"),
    force["s"]: risk(beta["c"], "c"),
    force["c"]: risk(beta["s"], "s", "sd"),
    force["w"]: risk(beta["w"], "c"),
}
treatment = {"d": u["d"], "md": u["d"], "sd": u["d"], "m": u["m"], "s": u["s"], "c": 0, "w": 0}

model = Model(
    {
        I[x]: sum(force[part] for part in x) * (N[x] - I[x]) - (mu[x] + delta + treatment[x]) * I[x]
        for x in TYPES
    },
    definitions=forces,
    infected=I.values(),
    controls=[u["d"], u["m"], u["s"]],
    values={
        **dict(zip(N.values(), [3698, 1183, 2011, 384, 90, 62_000, 455_141], strict=True)),
        **dict(zip(mu.values(), [0.084, 0.05, 0.125, 0.084, 0.084, 0.1, 0.05], strict=True)),
        beta["d"]: 2.51,
        beta["m"]: 0.08,
        beta["c"]: 0.34,
        beta["s"]: 0.24,
        beta["w"]: 0.004,
        delta: 0.02,
        a: 2,
        u["d"]: 3,
        u["m"]: 1,
        u["s"]: 1,
    },
    title="HIV among seven types of people in Can Tho",
)
