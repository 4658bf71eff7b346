"""Reproduction numbers of compartmental models, in closed form and ready to print."""

from symbolic_r0.analysis.audit import audit
from symbolic_r0.analysis.claims import Check
from symbolic_r0.analysis.control import ControlEffect, compare_controls, control_effect
from symbolic_r0.analysis.routes import Route, routes
from symbolic_r0.analysis.targets import Target, solve_for
from symbolic_r0.checking import check
from symbolic_r0.derivation import Derivation, derive
from symbolic_r0.errors import ModelError
from symbolic_r0.formula import Condition, Formula
from symbolic_r0.model import Model
from symbolic_r0.readers.files import load, parse
from symbolic_r0.writers.module import export_module
from symbolic_r0.writers.plots import plot_control, plot_regions
from symbolic_r0.writers.report import write_report
from symbolic_r0.writers.section import Section

__all__ = [
    "Check",
    "Condition",
    "ControlEffect",
    "Derivation",
    "Formula",
    "Model",
    "ModelError",
    "Route",
    "Section",
    "Target",
    "audit",
    "check",
    "compare_controls",
    "control_effect",
    "derive",
    "export_module",
    "load",
    "parse",
    "plot_control",
    "plot_regions",
    "routes",
    "solve_for",
    "write_report",
]
