"""Figure 3 of Gromov et al.: when the high-risk group is the better one to treat."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from symbolic_r0 import Section


def least_contact_rate(result, volatility, f_H):
    """The least lambda_H up to 10^4 at which u_H does more than u_L, or NaN."""
    rates = np.geomspace(1, 1e4, 800)
    volatility, f_H = np.asarray(volatility)[..., None], np.asarray(f_H)[..., None]
    omega = volatility * (1 / f_H + 1 / (1 - f_H))  # so many pairs of episodes in one infection
    values = {"lambda_H": rates, "lambda_L": 1, "mu": 1, "mu_I": 0, "omega": omega, "f_H": f_H}
    better = result.R1["u_H"](**values) < result.R1["u_L"](**values)
    return np.where(better.any(axis=-1), rates[better.argmax(axis=-1)], np.nan)


def sections(result):
    volatility, f_H = np.meshgrid(np.linspace(0, 2, 81), np.linspace(0.01, 0.49, 61))
    figure = Figure(figsize=(5.4, 3.4), layout="constrained")
    ax = figure.add_subplot(xlabel=r"$\omega^*$", ylabel="$f_H$", facecolor="lightgrey")
    found = least_contact_rate(result, volatility, f_H)
    mesh = ax.pcolormesh(volatility, f_H, found, norm=LogNorm(1, 1e4), rasterized=True)
    figure.colorbar(mesh, label=r"least $\lambda_H$")
    caption = (
        "The contact rate above which treating the high-risk group does more, as in Figure 3 of "
        "Gromov et al. The low-risk contact rate is 1, and the disease kills nobody. The abscissa "
        "counts pairs of high- and low-risk episodes in one infection. In the grey region no "
        "rate up to 10,000 is enough."
    )
    return [Section("When to treat the high-risk group").figure(figure, caption)]
