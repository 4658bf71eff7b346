"""Reproduction numbers of compartmental models, in closed form and ready to print."""

from symbolic_r0.analysis.audit import audit
from symbolic_r0.derivation import Derivation, derive
from symbolic_r0.errors import ModelError
from symbolic_r0.formula import Condition, Formula
from symbolic_r0.model import Model
from symbolic_r0.readers.files import load, parse
from symbolic_r0.writers.module import export_module
from symbolic_r0.writers.report import write_report

__all__ = [
    "Condition",
    "Derivation",
    "Formula",
    "Model",
    "ModelError",
    "audit",
    "derive",
    "export_module",
    "load",
    "parse",
    "write_report",
]
