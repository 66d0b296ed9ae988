"""The self-consistent errors of the worked fit, beside those of `chachiyo` and `chachiyo-d4`."""

from __future__ import annotations

import argparse
import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from calculations import DATA, ROOT, halves, model, results, xc_with

from pyscf_chachiyo._app.batch.record import KCAL
from pyscf_chachiyo._app.batch.settings import build
from pyscf_chachiyo._app.xyz.molecule import Molecule
from pyscf_chachiyo._app.xyz.reader import read_xyz
from pyscf_chachiyo._plugin import d4


def energies(group: str, molecules: Sequence[Molecule], jobs: int) -> np.ndarray:
    """In kcal/mol, with a column for each of the three functionals."""
    if group == "w4_17":  # the D4 fit has kept those of plain Chachiyo
        table = dict(csv.reader((ROOT / "scripts/d4/energies.csv").read_text().splitlines()))
        plain = [float(table[m.name]) for m in molecules]
    else:
        plain = [result["e_tot"] for result in results(group, molecules, "chachiyo", jobs)]
    parameters = [d4.PARAMETERS[name] for name in ("s8", "a1", "a2")]
    mols = (build(m.atoms, "def2-svp", charge=m.charge) for m in molecules)
    with_d4 = np.add(plain, [d4.energy(mol, *parameters) for mol in mols])
    fitted = [r["e_tot"] for r in results(group, molecules, xc_with(model.C_X, model.C_C), jobs)]
    return KCAL * np.transpose([plain, with_d4, fitted])


def row(title: str, errors: np.ndarray) -> None:
    cells = (f"{abs(column).mean():.1f} ({column.mean():+.1f})" for column in errors.T)
    print(f"| {title} | {len(errors)} | {' | '.join(cells)} |")


def totals(title: str, group: str, molecules: Sequence[Molecule], jobs: int) -> None:
    errors = energies(group, molecules, jobs) - [[KCAL * m.references.energy] for m in molecules]
    row(title, errors)
    has_metal = [bool({"Li", "Be", "Na"} & {e for e, _ in m.atoms}) for m in molecules]
    if any(has_metal):
        row("those with Li, Be or Na", errors[has_metal])


def reactions(data: Path, jobs: int) -> None:
    species = read_xyz(str(data / "reactions.xyz"))
    energy = dict(zip((m.name for m in species), energies("reactions", species, jobs), strict=True))
    errors: dict[str, list[np.ndarray]] = {}
    for reaction in csv.DictReader((data / "reactions.csv").read_text().splitlines()):
        words = reaction["terms"].split()
        value = sum(
            float(n) * energy[name] for n, name in zip(words[::2], words[1::2], strict=True)
        )
        errors.setdefault(reaction["set"], []).append(value - float(reaction["reference"]))
    for name, its_errors in errors.items():
        row(name, np.array(its_errors))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    print("| MAE (ME), kcal/mol | count | chachiyo | chachiyo-d4 | fitted |")
    totals("W4-17, the unseen half", "w4_17", halves(args.data)[1], args.jobs)
    totals("The paper's 56", "paper", read_xyz(str(args.data / "molecules_56.xyz")), args.jobs)
    reactions(args.data, args.jobs)
