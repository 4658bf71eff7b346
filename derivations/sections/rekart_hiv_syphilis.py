"""Syphilis invading where HIV is endemic, and what happens once HIV treatment begins."""

import numpy as np
from matplotlib.figure import Figure

from symbolic_r0 import Section, block_numbers, invasion, simulate

SYPHILIS = [f"{hiv}I_{i}" for i in (1, 2) for hiv in "SIT"]
CASES = [(0, 1, 1), (1, 1, 1), (1, 3, 1), (1, 1, 3), (1, 3, 3)]  # tau, nu_IS, c_inc


def row(syphilis, tau, nu_IS, c_inc):
    state = syphilis.resident_state(tau=tau, c_inc=c_inc)
    prevalence = 1 - (state["SS_1"] + state["SS_2"]) / sum(state.values())
    return tau, nu_IS, c_inc, prevalence, syphilis.Re(tau=tau, nu_IS=nu_IS, c_inc=c_inc)


def surface(syphilis):
    grid = np.linspace(1, 3, 11)
    figure = Figure(figsize=(5.4, 3.4), layout="constrained")
    ax = figure.add_subplot(xlabel=r"$\nu_{IS}$", ylabel="$c_{inc}$")
    numbers = syphilis.Re(nu_IS=grid[None, :], c_inc=grid[:, None])
    figure.colorbar(ax.contourf(grid, grid, numbers, levels=12), label="invasion number")
    return figure


def introduction(model):
    years = np.linspace(0, 60, 601)
    start = {"SS_1": 0.049, "SS_2": 0.95, "IS_1": 0.0005, "SI_1": 0.0005}
    figure = Figure(figsize=(5.4, 3.2), layout="constrained")
    ax = figure.add_subplot(xlabel="years", ylabel="% with syphilis")
    for _, nu_IS, c_inc in CASES[1:]:
        change = {20: {"tau": 1, "nu_IS": nu_IS, "c_inc": c_inc}}
        run = simulate(model, years, start, values={"tau": 0}, changes=change)
        share = sum(run[state] for state in SYPHILIS) / sum(run[state] for state in model.states)
        ax.plot(years, 100 * share, label=rf"$\nu_{{IS}}$ = {nu_IS}, $c_{{inc}}$ = {c_inc}")
    ax.legend(frameon=False)
    return figure


def sections(result):
    syphilis = invasion(result.model, SYPHILIS)
    numbers = zip(("HIV", "Syphilis"), block_numbers(result).values(), strict=True)
    return [
        Section("One number for each infection").table(
            ["Infection", "Without treatment", "With it"],
            [(name, x(tau=0), x()) for name, x in numbers],
        ),
        Section("Syphilis where HIV is endemic")
        .text(
            "HIV treatment cannot affect syphilis while nobody has HIV, so its effect shows in the "
            "invasion number."
        )
        .table(
            ["τ", "Susceptibility", "Contacts", "HIV prevalence", "Invasion number"],
            [row(syphilis, *x) for x in CASES],
        )
        .figure(
            surface(syphilis),
            "The invasion number, against the susceptibility and the contacts of the treated.",
        )
        .figure(
            introduction(result.model),
            "HIV treatment begins in year 20. The initial values are illustrative.",
        ),
    ]
