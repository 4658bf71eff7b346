"""One model, as people type and paste it."""

# the texts are as they were typed

# ruff: noqa: E501

import contextlib

import pytest
from hypothesis import given, settings, strategies
from support import CASES, MODELS, same

from symbolic_r0 import ModelError, derive, load, parse

SPELLINGS = {
    "eqnarray": r"""
        \newcommand{\dd}[2]{\frac{\mathrm{d}#1}{\mathrm{d}#2}} \def\foi{\beta_{h}}
        The model is % or so: $x = 1$
        \begin{eqnarray*}
        \dd{S}{t} &=& b - \foi S(t)I(t) - \mu S(t) \\
        \dd{I}{t} &=& \foi SI \nonumber\\ && {} - \left(\gamma + \mu\right) I .
        \end{eqnarray*} with $S(0) = S_0 \geq 0$.""",
    "cases": r"""\[ \left\{ \begin{array}{l} \dot{S} = b - \beta_h\,S\,I - \mu S, \\[4pt]
        \dot I = \bigl[\beta_h S - (\gamma+\mu)\bigr] I \end{array} \right. \]""",
    "one display": r"$$\frac{d}{dt}S = b-\beta_h S I-\mu S, \qquad {dI \over dt} = \beta_h \cdot SI - \gamma I - \mu I \tag{2}$$",
    "bare LaTeX": "\\dfrac{dS(t)}{dt} = b - \\beta_h S I - \\mu S\n\\frac{\\partial I}{\\partial t} = \\beta_h S I - (\\gamma + \\mu) I",
    "exponential": r"$S' = b - \beta_h e^{-mI} S I - \mu S$ and $I' = \beta_h \exp(-m I^2) SI - (\gamma+\mu)I$",
    "Unicode": "A model\nṠ = b − βₕSI − μS (1)\nİ = βₕSI − (γ + μ)I (2)",
    "Unicode with stars": "S' = b - β_h*S*I - μ*S\nI' = β_h*S*I - (γ + μ)*I",
    "spaces": "dS/dt = b - beta_h S I - mu S\ndI/dt = beta_h S I - (gamma + mu) I",
    "run together": "S' = b - beta_h*SI - muS\nI' = beta_h*SI - gammaI - mu*I",
    "decimal comma": "INFECTED: I\nS' = b - 0,5*2*beta_h*S*I - mu*S; I' = beta_h*S*I - (gamma+mu)*I\nb = 0,5\nS(0) = 9",
    "deSolve by index": """
        f = function(time, y, p) {
          S <- y[1]; I <- y[2]
          beta_h <- p["beta_h"]
          infections <- beta_h * S * I
          dS.dt <- p$b - infections - mu * S
          dI.dt <- infections - (gamma + mu) * I
          return(list(c(dS.dt, dI.dt), incidence = infections))
        }
        for (i in 1:3) plot(ode(y, times, f, p))""",
    "odin": "deriv(S) <- b - beta_h*S*I - mu*S\nderiv(I) <- beta_h*S*I -\n (gamma + mu)*I\nb <- user()\nmu <- user(0.1)",
    "XPPAUT": "p b=1,beta_h=.5, mu=.1 gamma=1\ndS/dT=B-beta_h*s*i-mu*s\nI'=beta_h*s*i\\\n-(gamma+mu)*i\ni(0)=1\n@ dt=.1\ndone\nnotes",
    "Madonna": "METHOD RK4\nS' = b - beta_h*S*I - mu*S {births}\nd/dt (I) = beta_h*s*i\n - (gamma + mu)*I\nINIT I = 1",
    "Maple": "sys := {diff(S(t),t) = b - beta[h]*S(t)*I(t) - mu*S(t),\n diff(I(t),t) = beta[h]*S(t)*I(t) - (gamma+mu)*I(t)}:",
    "Mathematica": r"sol = NDSolve[{S'[t] == b - Subscript[\[Beta], h] S[t] I[t] - \[Mu] S[t], I'[t] == Subscript[\[Beta], h] S[t] I[t] - (\[Gamma] + \[Mu]) I[t]}];",
    "MATLAB": "function dy = f(t, y)\nS = y(1); I = y(2);\ndy = [b - beta_h*S*I - mu*S;\n beta_h*S*I - (gamma + mu)*I];\nend",
    "Python": "def f(t, y):\n    S, I = y\n    return np.array([b - beta_h*S*I - mu*S, (beta_h*S - gamma - mu)*I])",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(name):
    model = parse(SPELLINGS[name], infected=["I"])
    assert same(derive(model).R0, "b*beta_h/(mu*(gamma + mu))")
    assert parse(model.text).text == model.text


@pytest.mark.parametrize("name", CASES)
def test_the_text_of_a_model_loads_back(name):
    model = load(MODELS / f"{name}.ode", values={})
    again = parse(model.text)
    assert (again.odes, again.definitions, again.text) == (
        model.odes,
        model.definitions,
        model.text,
    )


def test_runs_of_letters_are_settled_from_the_states():
    model = parse(r"$\dot{SI} = aSI - dSI$, $\dot{R}^H = b R^H - c (R^H)^2$")
    assert same(model.odes["SI"], "(a - d)*SI") and same(model.odes["R_H"], "b*R_H - c*R_H^2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"$I' = rate I$", "rate could be one name or a product"),
        (r"$I' = \beta I/2N$", "above or below the line"),
        (r"$I' = \beta(I) I$", "not a known function"),
        (r"$I' = \beta I(t-\tau)$", "delay"),
        (r"$$I' = \sum_j \beta_j I$$", r"(?s)\\sum cannot be read.*read as LaTeX"),
        (r"\def\a{\a\a} $I' = \a$", "beyond the limit"),
        (
            "f <- function(t, y, p) {\nif (t > 5) b <- 0\ndI <- b*I\nlist(c(dI))}",
            "(?s)line 2.*branch.*read as R",
        ),
        (
            "def f(y, t):\n  I, = y\n  b = 1\n  b = 2\n  return [b*I]",
            "(?s)assigned twice.*read as Python",
        ),
        ("par b=1\nI'=b*I\nwiener w", "(?s)line 3.*read as XPPAUT"),
    ],
)
def test_what_is_not_clear_is_asked(text, message):
    with pytest.raises(ModelError, match=message):
        parse(text)


def test_what_is_skipped_is_said():
    result = derive(parse(r"$I' = \beta I(1 - I) - \gamma I$ for $i = 1, \dots, n$"))
    assert "skipped" in result.warnings[0]


@settings(max_examples=1500)
@given(
    strategies.sampled_from(list(SPELLINGS.values())),
    strategies.integers(0, 300),
    strategies.integers(0, 12),
    strategies.sampled_from(["", *"{}()[]\\$&^_=,;'\n", "\\frac", "\\sqrt[", "<-"]),
)
def test_damaged_text_gives_a_model_or_a_model_error(text, start, length, piece):
    start %= len(text)
    with contextlib.suppress(ModelError):
        assert parse(text[:start] + piece + text[start + length :]).states
