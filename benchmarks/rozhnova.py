"""The model of Rozhnova et al. at any size, as the text of a model file."""


def rozhnova(groups, stages):
    G, K = range(1, groups + 1), range(1, stages + 1)
    infected = [f"{kind}_{g}_{k}" for g in G for k in K for kind in "IA"]
    lines = [f"infected: {', '.join(infected)}", "controls: tau", "fractions: omega"]
    for g in G:
        lines.append(f"N_{g} = S_{g} + " + " + ".join(f"I_{g}_{k} + A_{g}_{k}" for k in K))
        weighted = " + ".join(f"h_{k}*I_{g}_{k} + epsilon*A_{g}_{k}" for k in K)
        lines.append(f"P_{g} = ({weighted})/N_{g}")
    lines.append("C = " + " + ".join(f"c_{g}*N_{g}" for g in G))
    mixed = " + ".join(f"c_{g}*N_{g}*P_{g}" for g in G)
    for g in G:
        lines.append(f"J_{g} = lambda*c_{g}*(omega*({mixed})/C + (1 - omega)*P_{g})")
        lines.append(f"dS_{g}/dt = mu*q_{g}*N_0 - mu*S_{g} - J_{g}*S_{g}")
        for k in K:
            I, A = f"I_{g}_{k}", f"A_{g}_{k}"
            into_i = f"rho_{k - 1}*I_{g}_{k - 1}" if k > 1 else f"J_{g}*S_{g}"
            into_a = f" + gamma_{k - 1}*A_{g}_{k - 1}" if k > 1 else ""
            lines.append(f"d{I}/dt = {into_i} - (mu + rho_{k} + tau)*{I} + phi*{A}")
            lines.append(f"d{A}/dt = tau*{I}{into_a} - (mu + gamma_{k} + phi)*{A}")
    return "\n".join(lines) + "\n"
