"""The critical uptake against dropout and mixing, and uptake that differs by group."""

import runpy
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sympy import symbols

from symbolic_r0 import ModelError, Section, control_effect, derive

PAPER = runpy.run_path(str(Path(__file__).parents[1] / Path(__file__).name))


def critical_uptake(effect, **values):
    try:
        return effect.critical(**values)
    except ModelError:
        return np.nan  # no uptake is enough


def sections(result):
    effect = control_effect(result, "tau")
    figure = Figure(figsize=(5.4, 2.8), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    for ax, name, end in zip(axes, ("phi", "omega"), (0.5, 1), strict=True):
        grid = np.linspace(0, end, 21)
        ax.plot(grid, [critical_uptake(effect, **{name: x}) for x in grid])
        ax.set(xlabel=f"$\\{name}$")
    axes[0].set(ylabel=r"$\tau^*$", ylim=(0, None))
    caption = "The uptake that eliminates HIV, against dropout and against the mixing of groups."
    uptake = symbols("tau_1:7")
    by_group = derive(PAPER["risk_groups"](6, 4, uptake).replace(values=PAPER["VALUES"]))
    nobody = {x.name: 0 for x in uptake}
    rows = [
        (group, by_group.R1[x](), by_group.Re(**nobody | {x.name: 1}))
        for group, x in enumerate(uptake, 1)
    ]
    return [
        Section("The critical uptake").text("All values are illustrative.").figure(figure, caption),
        Section("Uptake that differs by group")
        .text("Each row treats one group alone: the slope at no uptake, and Re at an uptake of 1.")
        .table(["Group", "Slope", "Re"], rows),
    ]
