"""Figure 2 of Chachiyo and Chachiyo, Molecules 25, 3485 (2020): `reproduce molecules --xc`."""

from typing import Any, NamedTuple

from ..batch.checks import check_xc
from ..cli.references import deviation
from ..xyz.molecule import InputError
from .errors import Errors, Statistic, calculate_all, draw_errors, print_errors, print_statistics
from .sets import BASIS, XC, describe, energy_job, is_first_row, read_set

_PAPER_ME = {XC: 0.4, "olyp": -7.1, "pbe": 41.0, "pbe,pbe": 41.0}  # those that its text gives
_PAPER_MAE = {XC: 3.2}


class Result(NamedTuple):
    path: str | None
    names: list[str]
    errors: dict[str, Errors]  # by functional
    failed: list[str]


def compute(
    xc: str,
    path: str | None = None,
    exact: bool = False,
    out: str | None = None,
    jobs: int | None = None,
) -> Result:
    molecules = list(filter(is_first_row, read_set(path)))
    if not molecules:
        raise InputError(f"{path}: --xc compares first-row molecules, and the set has none")
    check_xc(xc, molecules)
    work = {name: [energy_job(m, name, exact) for m in molecules] for name in (XC, xc)}
    records, failed = calculate_all(work[XC] + work[xc], out, jobs)
    errors: dict[str, Errors] = {
        name: [deviation(records[job], "e_dft", job.molecule.references.energy) for job in its_jobs]
        for name, its_jobs in work.items()
    }
    return Result(path, [molecule.name for molecule in molecules], errors, failed)


def show(result: Result) -> None:
    print(f"{BASIS} on the first-row molecules of {describe(result.path)}")
    print("Errors of the total energies in kcal/mol\n")
    print_errors("molecule", result.names, result.errors)
    statistics: list[Statistic] = [
        (f"{xc} {statistic}", paper.get(xc.lower()), errors)
        for xc, errors in result.errors.items()
        for statistic, paper in [("ME", _PAPER_ME), ("MAE", _PAPER_MAE)]
    ]
    print_statistics("Figure 2", statistics, result.failed)


def draw(figure: Any, result: Result) -> None:
    figure.set_size_inches(9, 5)
    axes = figure.subplots()
    title = "Figure 2: first-row molecules"
    draw_errors(axes, title, result.names, result.errors, "error of the total energy")
    axes.set_xlabel("molecule")
