"""Gromov, Bulla and Romero-Severson (2019), section 4.1.

An infection is first acute and then chronic. Chronic cases start treatment at the rate u, and
drop out of it at the rate delta. The treated are less infectious but live longer, so treatment
can do harm. The values are illustrative, with time in years.
"""

from sympy import symbols

from symbolic_r0 import Model

S, I_A, I_C, T = symbols("S I_A I_C T")  # susceptible, acute, chronic, treated
N, alpha = symbols("N alpha")  # population, force of infection
alpha_A, alpha_C, alpha_T = symbols("alpha_A alpha_C alpha_T")  # transmission rates
mu_S, mu_A, mu_C, mu_T = symbols("mu_S mu_A mu_C mu_T")  # death rates
w, beta, delta, u = symbols("w beta delta u")  # inflow, progression, dropout, treatment

model = Model(
    {
        S: w - alpha * S - mu_S * S,
        I_A: alpha * S - beta * I_A - mu_A * I_A,
        I_C: beta * I_A + delta * T - mu_C * I_C - u * I_C,
        T: u * I_C - delta * T - mu_T * T,
    },
    definitions={
        N: S + I_A + I_C + T,
        alpha: (alpha_A * I_A + alpha_C * I_C + alpha_T * T) / N,
    },
    infected=[I_A, I_C, T],
    controls=[u],
    values={
        alpha_A: 2.0,
        alpha_C: 0.15,
        alpha_T: 0.005,
        mu_S: 0.025,
        mu_A: 0.025,
        mu_C: 0.1,
        mu_T: 0.03,
        w: 1000,
        beta: 4.0,
        delta: 0.02,
        u: 0.2,
    },
    title="Acute and chronic infection with treatment",
)
