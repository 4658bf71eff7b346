"""Gromov, Bulla and Romero-Severson (2019), section 4.3.

People have high (H) or low (L) risk, and draw their risk anew at the rate omega; a share f_H
draws high. Each group has its own rate of treatment. The values are illustrative, with time in
years.
"""

from sympy import symbols

from symbolic_r0 import Model

S_H, I_H, T_H, N_H = symbols("S_H I_H T_H N_H")  # susceptible, infected, treated, all
S_L, I_L, T_L, N_L = symbols("S_L I_L T_L N_L")
lambda_H, lambda_L, beta = symbols("lambda_H lambda_L beta")  # contact rates, risk per contact
phi_H, phi_L = symbols("phi_H phi_L")  # forces of infection
f_H, f_L, omega = symbols("f_H f_L omega")
rho_H, rho_L = symbols("rho_H rho_L")  # rates of moving into each group
N, mu, mu_I = symbols("N mu mu_I")  # population without disease, death, death from disease
u_H, u_L = symbols("u_H u_L")

infected_contacts = (lambda_H * I_H + lambda_L * I_L) / (lambda_H * N_H + lambda_L * N_L)

model = Model(
    {
        S_H: f_H * mu * N + rho_H * S_L - phi_H * S_H - (rho_L + mu) * S_H,
        S_L: f_L * mu * N + rho_L * S_H - phi_L * S_L - (rho_H + mu) * S_L,
        I_H: phi_H * S_H + rho_H * I_L - (rho_L + mu + mu_I + u_H) * I_H,
        I_L: phi_L * S_L + rho_L * I_H - (rho_H + mu + mu_I + u_L) * I_L,
        T_H: u_H * I_H + rho_H * T_L - (rho_L + mu) * T_H,
        T_L: u_L * I_L + rho_L * T_H - (rho_H + mu) * T_L,
    },
    definitions={
        f_L: 1 - f_H,
        rho_H: f_H * omega,
        rho_L: f_L * omega,
        N_H: S_H + I_H + T_H,
        N_L: S_L + I_L + T_L,
        phi_H: beta * lambda_H * infected_contacts,
        phi_L: beta * lambda_L * infected_contacts,
    },
    infected=[I_H, I_L],
    controls=[u_H, u_L],
    fractions=[f_H],
    values={
        lambda_H: 40,
        lambda_L: 5,
        beta: 0.015,
        f_H: 0.1,
        omega: 0.5,
        N: 100_000,
        mu: 0.025,
        mu_I: 0.075,
        u_H: 0.2,
        u_L: 0.1,
    },
    title="Two risk groups with changing behaviour",
)
