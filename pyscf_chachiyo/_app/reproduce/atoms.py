"""Figures 4 and 5 of Chachiyo and Chachiyo, Molecules 25, 3485 (2020)."""

from typing import Any, NamedTuple

from ..._postprocess.atomization import KCAL
from ..cli.references import deviation
from .errors import Errors, Statistic, calculate_all, draw_errors, print_errors, print_statistics
from .sets import BASIS, XC, energy_job, exact_atoms

_CORRECTED_MAE, _SILICON_CORE = 2.7, 21.1  # the figures in the paper's text


class Result(NamedTuple):
    names: list[str]
    plain: Errors
    corrected: Errors
    cores: Errors  # DFTx - HFx
    failed: list[str]


def compute() -> Result:
    atoms = exact_atoms()
    records, failed = calculate_all(list(map(energy_job, atoms.values())))
    plain, corrected = (
        [
            deviation(record, field, job.molecule.references.energy)
            for job, record in records.items()
        ]
        for field in ("e_dft", "e_tot")
    )
    cores = [-record["e_core"] * KCAL if record["e_core"] else None for record in records.values()]
    return Result(list(atoms), plain, corrected, cores, failed)


def show(result: Result) -> None:
    print(f"{XC} / {BASIS} against the exact energies")
    print("Errors in kcal/mol; +core is with the core exchange correction\n")
    columns = {"total": result.plain, "DFTx-HFx": result.cores, "total+core": result.corrected}
    print_errors("atom", result.names, columns)
    statistics: list[Statistic] = [
        ("total MAE", None, result.plain),
        ("total+core MAE", _CORRECTED_MAE, result.corrected),
        ("DFTx-HFx of Si", _SILICON_CORE, [result.cores[result.names.index("Si")]]),
    ]
    print_statistics("Figures 4 and 5", statistics, result.failed)


def draw(figure: Any, result: Result) -> None:
    figure.set_size_inches(11, 4.5)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    curves = {"DFT": result.plain, "DFT + core exchange correction": result.corrected}
    draw_errors(left, "Figure 4: atoms", result.names, curves, "error of the total energy")
    neon = result.names.index("Ne")
    curves = {
        "total energy of the atom": result.plain[neon:],
        "exchange of the ion core, DFTx - HFx": result.cores[neon:],
    }
    draw_errors(right, "Figure 5: ion cores", result.names[neon:], curves, "error")
    for axes in left, right:
        axes.set_xlabel("atom")
