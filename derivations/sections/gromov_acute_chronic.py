"""Figure 1 of Gromov et al.: how far the linear estimate of the critical control is off."""

import numpy as np
from matplotlib.figure import Figure

from symbolic_r0 import Section, control_effect


def errors(result, count=600):
    """R0 and the relative error, for random parameters at which treatment can eliminate."""
    draw = np.random.default_rng(0)
    values = {"mu_A": 1 / 120, "mu_C": 1 / 120, "mu_T": 1 / 360, "alpha_T": 0.0}
    values["beta"] = draw.uniform(0.1, 1, count)
    acute, chronic = draw.uniform(0, 1, count), draw.uniform(0, 0.05, count)
    R0 = draw.uniform(1.1, 4, count)
    scale = R0 / result.R0(alpha_A=acute, alpha_C=chronic, **values)
    values |= {"alpha_A": scale * acute, "alpha_C": scale * chronic}
    effect = control_effect(result, "u")
    feasible = effect.limit(**values) < 1
    values = {name: np.broadcast_to(x, count)[feasible] for name, x in values.items()}
    return R0[feasible], 1 - effect.estimate(**values) / effect.critical.formula(**values)


def sections(result):
    R0, error = errors(result)
    figure = Figure(figsize=(5.4, 3.2), layout="constrained")
    ax = figure.add_subplot(xlabel=r"$\mathcal{R}_0$", ylabel="relative error", ylim=(0, 1))
    ax.plot(R0, error, ".", color="grey", markersize=3)
    grid = np.linspace(1.1, 4, 50)
    ax.plot(grid, np.polynomial.Polynomial.fit(R0, error, 4)(grid))
    caption = (
        "The shortfall of the linear estimate, as a share of the critical control, with a "
        "polynomial trend. As in Figure 1 of Gromov et al., untreated cases die at the rate 1/120 "
        "and treated ones at 1/360, and the treated infect nobody. The other rates are random."
    )
    return [Section("The error of the linear estimate").figure(figure, caption)]
