"""Errors against the references that a file gives."""

from collections.abc import Iterable
from statistics import fmean

from ..._postprocess.atomization import KCAL
from ..batch.record import Record


def deviation(record: Record, field: str, reference: float | None) -> float | None:
    """In kcal/mol or debye. A calculation that did not converge has none."""
    if reference is None or not record["converged"]:
        return None
    return (record[field] - reference) * (1 if field == "dipole" else KCAL)


def mean_absolute(errors: Iterable[float]) -> float:
    return fmean(map(abs, errors))
