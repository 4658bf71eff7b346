"""Formulas, exact arithmetic and signs. Knows no epidemiology."""
