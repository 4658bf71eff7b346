"""The sections of the appendix that state results."""

from symbolic_r0.algebra.node import RADIUS, Node
from symbolic_r0.algebra.rewrite import walk
from symbolic_r0.derivation import Derivation
from symbolic_r0.errors import ModelError, quoted
from symbolic_r0.formula import Formula
from symbolic_r0.ngm.generation import Generation
from symbolic_r0.ngm.spectrum import part, rank
from symbolic_r0.writers.page import Page
from symbolic_r0.writers.wording import HELPS, figure, value_of

R0, RE = r"\mathcal{R}_0", r"\mathcal{R}_e"


def write_results(page: Page, derivation: Derivation) -> None:
    controls = derivation._system.controls
    page.heading("The basic reproduction number", "basic")
    off = " = ".join(map(page.latex.name, controls))
    page.say(
        f"${R0}$ is the spectral radius of $K${f' at ${off} = 0$' if controls else ''}. "
        f"{_shape(derivation._untreated)} So"
    )
    _result(page, R0, derivation.R0, "R0")
    page.latex.looks[page.namer.call(derivation.R0._node, "R0")] = R0
    _provisos(page, derivation._untreated)
    if not controls:
        return
    page.heading("The effect of control", "control")
    page.say("With the controls in place, the spectral radius of $K$ is")
    _result(page, RE, derivation.Re, "Re")
    _provisos(page, derivation._controlled, derivation._untreated)
    page.say(
        f"Following Gromov et al. (2019), we write ${RE} = {R0} + \\mathcal{{R}}_1 u + "
        f"\\mathcal{{R}}_2 u^2 + \\dots$ as {'one' if controls[1:] else 'the'} control $u$ rises "
        "from 0. "
        "A small amount of it lowers the reproduction number when $\\mathcal{R}_1 < 0$."
    )
    for index, control in enumerate(controls, 1):
        page.heading(f"The control `{control}`", f"control-{index}", level=2)
        try:
            _control(page, derivation, control, f"-{index}")
        except ModelError:
            page.say(f"${RE}$ has no finite slope in `{control}` at 0.")


def _control(page: Page, derivation: Derivation, control: str, suffix: str) -> None:
    slope, condition = derivation.R1[control], derivation.conditions[control]
    page.say(f"The slope in `{control}` at 0 is")
    _result(page, r"\mathcal{R}_1", slope, f"R1{suffix}")
    page.say(HELPS[condition.verdict].format(u=f"`{control}`", R=f"${RE}$"))
    if condition._finding.clauses:
        page.clauses(condition._finding.clauses, f"condition{suffix}")


def _result(page: Page, left: str, formula: Formula, label: str) -> None:
    page.formulas([(left, formula._node)], label)
    _explain_radius(page, formula._node)
    if (value := value_of(formula)) is not None:
        page.say(f"At the given values, ${left} = {figure(value, latex=True)}$.")


def _explain_radius(page: Page, node: Node) -> None:
    for order in sorted({x.data[1] for x in walk([node]) if x.op is RADIUS} - page.explained):
        page.explained.add(order)
        page.say(
            [
                r"Here $\varrho(A)$ is the spectral radius of $A$: the largest root $x$ of the "
                r"characteristic equation $\det(x I - A) = 0$.",
                r"Here $\varrho_1(A, B)$ is the slope of $\varrho(A + u B)$ as $u$ rises from 0. "
                r"For a simple eigenvalue with left and right eigenvectors $y$ and $x$, it is "
                r"$y^{T} B x / y^{T} x$.",
                r"Here $\varrho_2(A, B, C)$ is the coefficient of $u^2$ in $\varrho(A + u B + u^2 "
                r"C)$.",
            ][order]
        )


def _shape(generation: Generation) -> str:
    """Why the spectral radius has the form that it has."""
    blocks = generation.blocks
    if len(blocks) > 1:
        groups = "; ".join(quoted(block.states) for block in blocks)
        return (
            "The matrix is reducible, and its radius is the largest of those of its blocks: "
            f"{groups}."
        )
    if not blocks:
        return "No chain of new infections returns to its start."
    if len(generation.entries) == 1:
        return "It has a single entry."
    indices = [generation.entries.index(state) for state in blocks[0].states]
    subject = "The matrix"
    if len(indices) < len(generation.entries):
        subject = f"Only the block of {quoted(blocks[0].states)} can sustain itself. It"
    order = rank(part(generation.matrix, indices, indices))
    if order == 1:
        return f"{subject} has rank one, and its only non-zero eigenvalue is its trace."
    if order == 2:
        return f"{subject} has rank two, and its non-zero eigenvalues solve a quadratic equation."
    return f"{subject} is irreducible, and its largest eigenvalue is real and simple."


def _provisos(page: Page, generation: Generation, said: Generation | None = None) -> None:
    known = {proviso.comparison.margin.key for proviso in said.context.provisos} if said else set()
    for proviso in generation.context.provisos:
        if proviso.comparison.margin.key not in known:
            page.say(f"So that {proviso.purpose}, this requires")
            page.clauses([[proviso.comparison]])
