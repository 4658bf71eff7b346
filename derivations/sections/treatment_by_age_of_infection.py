"""Scenarios A, B and C, and three courses of treatment."""

from symbolic_r0 import Section, endemic_prevalence

SCENARIOS = {
    "A": {"q": 1.613, "beta": 1.1, "epsilon": 0.5},
    "B": {"q": 4.348, "beta": 0.7, "epsilon": 0.1},
    "C": {"q": 13.111, "beta": 0.7, "epsilon": 0.9},
}


def scenario(result, values):
    """R0, the prevalence in the high and the low class, and the incidence over both."""
    found = endemic_prevalence(result, u=0, **values)
    incidence = 0.1 * found.incidence["W_H"] + 0.9 * found.incidence["W_L"]
    return result.R0(**values), found.prevalence["W_H"], found.prevalence["W_L"], incidence


def sections(result):
    rows = [(name, *scenario(result, values)) for name, values in SCENARIOS.items()]
    courses = [
        (s, r, result.Re(s=s, r=r) / result.R0()) for s, r in ((1, 0.05), (5, 0.05), (1, 0.5))
    ]
    return [
        Section("Three scenarios")
        .text("Without treatment, the endemic prevalences x solve x = (1 - x) K x.")
        .table(["Scenario", "R0", "High class", "Low class", "Incidence"], rows)
        .text(
            "Treatment at 80% coverage scales R0 alike in all three. The heights of the phases are "
            "illustrative."
        )
        .table(["Start, s", "Infectiousness, r", "Re / R0"], courses)
    ]
