"""After Figure 5 of Williams and Dye: treating one group at a time."""

import numpy as np
from matplotlib.figure import Figure

from symbolic_r0 import Section, simulate

GROUPS = {"d": "IDU", "m": "MSM", "s": "FSW", "c": "MCF", "w": "FPM"}
PLANS = {"nobody": {}, "IDU": {"u_d": 3}, "MSM": {"u_m": 3}, "FSW": {"u_s": 3}}


def sections(result):
    years, untreated = np.linspace(1980, 2050, 281), {"u_d": 0, "u_m": 0, "u_s": 0}
    figure = Figure(figsize=(5.4, 5.4), layout="constrained")
    axes = figure.subplots(3, 2, sharex=True).flatten()
    for treated, rates in PLANS.items():
        run = simulate(result.model, years, {"I_s": 1}, values=untreated, changes={2015: rates})
        for ax, (x, name) in zip(axes, GROUPS.items(), strict=False):
            ax.plot(years, 100 * run[f"I_{x}"] / run[f"N_{x}"], label=treated)
            ax.set_title(f"{name}, % infectious", size=9)
    axes[-1].axis("off")
    axes[-1].legend(*axes[0].get_legend_handles_labels(), title="treated", loc="center")
    caption = (
        "Prevalence of untreated infection when one group is treated from 2015, after Figure 5 of "
        "Williams and Dye. Sizes, transmission and turnover are the paper's. The single first "
        "case, "
        "the death rate, the saturation and the treatment rate of 3 a year are illustrative."
    )
    return [Section("Treating one group at a time").figure(figure, caption)]
