"""Table 1 and Figures 3 and 6 of Chachiyo and Chachiyo, Molecules 25, 3485 (2020)."""

from collections.abc import Mapping
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from ..._thermo.formation import ROOM_TEMPERATURE
from ..._workflow.corrections import Core, Correction
from ..._workflow.method import Method, Task
from ..batch.checks import check_xc
from ..batch.job import Job
from ..cli.advice import heavy_atoms
from ..cli.references import deviation
from ..xyz.molecule import Molecule
from . import errors as shared
from .errors import Errors, Statistic, calculate_all
from .sets import XC, describe, energy_job, exact_atoms, is_first_row, read_set

_ZPE_BASIS = "6-31g*"

_TABLE_1 = {  # ME, MAE, and both for the first row
    "total": (16.9, 18.5, 0.4, 3.2),
    "total+core": (1.0, 3.5, 0.4, 3.2),
    "bond": (-1.9, 4.7, -0.3, 4.4),
    "bond+core": (-1.0, 3.5, -0.4, 3.2),
}
_DIPOLE_MAE, _ZPE_MAE = 0.11, 0.12


class Result(NamedTuple):
    path: str | None
    xc: str
    sizes: list[int]
    names: list[str]
    n_first_row: int  # they come first
    errors: dict[str, Errors]
    failed: list[str]
    bases: list[str]
    correction: Correction | None


def compute(
    path: str | None = None,
    xc: str = XC,
    zpe: bool = False,
    correction: Correction | None = None,
    exact: bool = False,
    out: str | None = None,
    jobs: int | None = None,
) -> Result:
    molecules = read_set(path)
    check_xc(xc, molecules)
    job = partial(energy_job, xc=xc, exact=exact, correction=correction)
    for_zpe = Method(xc, _ZPE_BASIS, Core(), hessian_basis=_ZPE_BASIS, exact=True, harmonic=True)
    zpe_job = partial(Job, method=for_zpe, task=Task(True, ROOM_TEMPERATURE), zpe=True)
    elements = {element for molecule in molecules for element, _ in molecule.atoms}
    atoms = [atom for element, atom in exact_atoms().items() if element in elements]
    work = [job(system) for system in atoms + molecules]
    if zpe:
        import_module("geometric")  # a missing extra must show before the long calculation
        work += [zpe_job(m) for m in molecules if m.references.zpe is not None]
    records, failed = calculate_all(work, out, jobs)

    def total(system: Molecule, field: str) -> float | None:
        return deviation(records[job(system)], field, system.references.energy)

    computed_atoms = {atom.name: total(atom, "e_dft") for atom in atoms}
    no_errors = dict.fromkeys(elements, 0.0)  # the corrected bond energies use the exact atoms
    errors: dict[str, Errors] = {
        "total": [total(m, "e_dft") for m in molecules],
        "total+core": [total(m, "e_tot") for m in molecules],
        "bond": [_bond_error(m, total(m, "e_dft"), computed_atoms) for m in molecules],
        "bond+core": [_bond_error(m, total(m, "e_tot"), no_errors) for m in molecules],
        "dipole": [deviation(records[job(m)], "dipole", m.references.dipole) for m in molecules],
    }
    if zpe:
        errors["zpe"] = [
            deviation(records.get(zpe_job(m), {}), "zpe", m.references.zpe) for m in molecules
        ]
    names = [molecule.name for molecule in molecules]
    return Result(
        path,
        xc,
        list(map(heavy_atoms, molecules)),
        names,
        sum(map(is_first_row, molecules)),
        errors,
        failed,
        sorted({job(m).basis for m in molecules}),
        correction,
    )


def _bond_error(
    molecule: Molecule, error: float | None, atom_errors: Mapping[str, float | None]
) -> float | None:
    """Eq. (5) is linear, so it holds for the errors as it does for the energies."""
    parts = [atom_errors[element] for element, _ in molecule.atoms]
    if error is None or None in parts or len(parts) == 1 or molecule.charge:
        return None
    return sum(filter(None, parts)) - error


def _correction(result: Result) -> str:
    ours = result.correction
    return f"{ours.title} in place of the paper's correction" if ours else Core.title


def show(result: Result) -> None:
    print(f"{result.xc} / {', '.join(result.bases)} on {describe(result.path)}")
    print(f"Errors in kcal/mol, of dipoles in debye; +core is with {_correction(result)},")
    print("and its bond energies start from the exact atoms\n")
    shared.print_errors("molecule", result.names, result.errors)
    statistics: list[Statistic] = []
    for quantity, (me, mae, first_row_me, first_row_mae) in _TABLE_1.items():
        errors = result.errors[quantity]
        statistics += [
            (f"{quantity} ME", me, errors),
            (f"{quantity} MAE", mae, errors),
            (f"{quantity} first-row ME", first_row_me, errors[: result.n_first_row]),
            (f"{quantity} first-row MAE", first_row_mae, errors[: result.n_first_row]),
        ]
    statistics.append(("dipole MAE", _DIPOLE_MAE, result.errors["dipole"]))
    if "zpe" in result.errors:
        statistics.append(("zpe MAE", _ZPE_MAE, result.errors["zpe"]))
    shared.print_sizes(result.sizes, result.errors["total+core"])
    shared.print_statistics("Table 1", statistics, result.failed)
    if result.path is None:
        print("ASE has no dipoles to compare with, and its zero-point energies are B3LYP's.")


def draw(figure: Any, result: Result) -> None:
    figure.set_size_inches(11, 12)
    *by_name, by_size = figure.subplots(3)
    shared.draw_sizes(by_size, result.sizes, result.errors["total+core"], f"{result.xc}, corrected")
    panels = {"total": "Figure 3: total energies", "bond": "Figure 6: bond energies"}
    for axes, (quantity, title) in zip(by_name, panels.items(), strict=True):
        curves = {
            "DFT": result.errors[quantity],
            f"DFT + {_correction(result)}": result.errors[f"{quantity}+core"],
        }
        if result.n_first_row < len(result.names):
            span = result.n_first_row - 0.5, len(result.names)
            axes.axvspan(*span, color="0.93", label="with second-row atoms")
        shared.draw_errors(axes, title, result.names, curves, f"error of the {quantity} energy")
        axes.set_xlabel("molecule")
