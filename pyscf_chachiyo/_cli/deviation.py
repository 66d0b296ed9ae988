"""Errors against reference values."""

from __future__ import annotations

from collections.abc import Iterable
from statistics import fmean

from .._workflow.record import Record

KCAL = 627.509474  # kcal/mol in a hartree


def deviation(record: Record, field: str, reference: float | None) -> float | None:
    """In kcal/mol or debye. A calculation that did not converge has none."""
    if reference is None or not record["converged"]:
        return None
    return (record[field] - reference) * (1 if field == "dipole" else KCAL)


def mean_absolute(errors: Iterable[float]) -> float:
    return fmean(map(abs, errors))
