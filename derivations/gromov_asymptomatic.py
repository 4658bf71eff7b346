"""Gromov, Bulla and Romero-Severson (2019), section 4.2.

After a latent period a case is symptomatic with probability p_1. Only symptomatic cases are
treated, at the rate u. Treatment fails at the rate x, and the case is then symptomatic again with
probability p_2. The values are illustrative, with time in days.
"""

from sympy import symbols

from symbolic_r0 import Model

S, E, R = symbols("S E R")  # susceptible, latent, recovered
A, I, T = symbols("A I T")  # asymptomatic, symptomatic, treated
N, alpha = symbols("N alpha")  # population, force of infection
alpha_A, alpha_I = symbols("alpha_A alpha_I")  # transmission rates
gamma_A, gamma_I, gamma_T = symbols("gamma_A gamma_I gamma_T")  # recovery rates
Lambda, mu, eta = symbols("Lambda mu eta")  # inflow, death, end of latency
p_1, p_2, x, u = symbols("p_1 p_2 x u")

model = Model(
    {
        S: Lambda - alpha * S - mu * S,
        E: alpha * S - (eta + mu) * E,
        A: (1 - p_1) * eta * E + (1 - p_2) * x * T - (gamma_A + mu) * A,
        I: p_1 * eta * E + p_2 * x * T - (gamma_I + mu) * I - u * I,
        T: u * I - (gamma_T + mu + x) * T,
        R: gamma_A * A + gamma_I * I + gamma_T * T - mu * R,
    },
    definitions={N: S + E + A + I + T + R, alpha: (alpha_A * A + alpha_I * I) / N},
    infected=[E, A, I, T],
    controls=[u],
    fractions=[p_1, p_2],
    values={
        alpha_A: 0.1,
        alpha_I: 0.3,
        gamma_A: 0.1,
        gamma_I: 0.14,
        gamma_T: 0.25,
        Lambda: 4,
        mu: 0.00004,
        eta: 0.25,
        p_1: 0.7,
        p_2: 0.5,
        x: 0.05,
        u: 0.2,
    },
    title="Asymptomatic infection and failing treatment",
)
