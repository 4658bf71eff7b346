"""Rekart et al.: HIV and syphilis in two risk groups.

A state's first letter is its HIV status and its second that of syphilis: susceptible, infected or
treated. People on HIV treatment have c_inc times the contacts, and nu_IS times the risk of
syphilis. The values are from the authors' repository, with time in years.
"""

from sympy import Symbol, symbols

from symbolic_r0 import Model

beta_HIV, beta_syph, rho, mu = symbols("beta_HIV beta_syph rho mu")  # rho: contacts within a group
alpha, tau, sigma = symbols("alpha tau sigma")  # death from HIV, its treatment, failure of that
gamma, delta = symbols("gamma delta")  # treatment of syphilis, loss of immunity to it
epsilon_alpha, epsilon_beta, c_inc = symbols("epsilon_alpha epsilon_beta c_inc")
nu_t, nu_r, nu_IS = symbols("nu_t nu_r nu_IS")
c, n, N, H, Y = ({i: Symbol(f"{name}_{i}") for i in (1, 2)} for name in "cnNHY")


def force(beta, infectious, i):
    at_large = sum(c[j] * infectious[j] for j in c) / sum(c[j] * N[j] for j in c)
    return beta * c[i] * (rho * infectious[i] / N[i] + (1 - rho) * at_large)


odes, definitions = {}, {}
for i in (1, 2):
    SS, IS, TS, SI, II, TI, ST, IT, TT = (Symbol(f"{a}{b}_{i}") for b in "SIT" for a in "SIT")
    hiv, syphilis = symbols(f"lambda_H{i} lambda_S{i}")
    definitions |= {
        N[i]: SS + IS + SI + II + ST + IT + c_inc * (TS + TI + TT),
        H[i]: IS + nu_t * II + IT + c_inc * epsilon_beta * (TS + nu_t * TI + TT),
        Y[i]: SI + II + c_inc * TI,
        hiv: force(beta_HIV, H, i),
        syphilis: force(beta_syph, Y, i),
    }
    leave_I, leave_T = tau + alpha + mu, sigma + epsilon_alpha * alpha + mu
    odes |= {
        SS: mu * n[i] + delta * ST - (hiv + syphilis + mu) * SS,
        IS: hiv * SS + sigma * TS + delta * IT - (syphilis + leave_I) * IS,
        TS: tau * IS + delta * TT - (c_inc * nu_IS * syphilis + leave_T) * TS,
        SI: syphilis * SS - (nu_r * hiv + gamma + mu) * SI,
        II: nu_r * hiv * SI + syphilis * IS + sigma * TI - (gamma + leave_I) * II,
        TI: c_inc * nu_IS * syphilis * TS + tau * II - (gamma + leave_T) * TI,
        ST: gamma * SI - (hiv + delta + mu) * ST,
        IT: hiv * ST + gamma * II + sigma * TT - (delta + leave_I) * IT,
        TT: tau * IT + gamma * TI - (delta + leave_T) * TT,
    }

model = Model(
    odes,
    definitions=definitions,
    infected=[state for state in odes if state.name[:2] not in ("SS", "ST")],
    controls=[tau],
    fractions=[rho, epsilon_alpha, epsilon_beta],
    values={
        c[1]: 40,
        c[2]: 5,
        n[1]: 0.05,
        n[2]: 0.95,
        rho: 0.3,
        mu: 0.05,
        beta_HIV: 0.097,
        alpha: 0.125,
        tau: 1,
        sigma: 0.015,
        epsilon_alpha: 0.5,
        epsilon_beta: 0.04,
        beta_syph: 0.6,
        gamma: 6,
        delta: 0.05,
        nu_t: 2,
        nu_r: 3,
        nu_IS: 3,
        c_inc: 1,
    },
    title="HIV and syphilis in two risk groups",
)
