"""Score entropies and heat capacities from SMILES strings, in def2-SVP. Nothing is fitted to them.

    python scripts/fits/entropies.py [--paper] [--atoms N] [--plot FILE.png]

They are in J/(mol K). The file entropies.csv has the columns that `measured` reads.
"""

from __future__ import annotations

import argparse
import csv
from functools import partial
from math import log
from typing import Any, NamedTuple

import numpy as np
import sets
from store import Result, geometry_and_hessian, results

from pyscf_chachiyo._app.reproduce import plot
from pyscf_chachiyo._geometry.modes import masses
from pyscf_chachiyo._geometry.smiles import parse_smiles
from pyscf_chachiyo._postprocess.atomization import JOULES
from pyscf_chachiyo._thermo.formation import ROOM_TEMPERATURE
from pyscf_chachiyo._thermo.gas import harmonic_gas
from pyscf_chachiyo._workflow.corrections import Core
from pyscf_chachiyo._workflow.corrections.double_hybrid import EmpiricalDoubleHybrid
from pyscf_chachiyo._workflow.method import Method, Task
from pyscf_chachiyo._workflow.pipeline import compute
from pyscf_chachiyo._workflow.substance import molecule_of

TO_ONE_BAR = 8.314463 * log(1.01325)


class WithoutItsTotal(Core):
    """The double hybrid's geometry and frequencies, which are all that an entropy needs."""

    functionals = EmpiricalDoubleHybrid.functionals
    frequency_scale = EmpiricalDoubleHybrid.frequency_scale


class Measured(NamedTuple):
    key: str  # its SMILES string
    kind: str
    entropy: float
    heat_capacity: float


def measured(most_atoms: int) -> list[Measured]:
    rows = csv.DictReader((sets.DATA / "entropies.csv").read_text().splitlines())
    found = [
        Measured(r["smiles"], r["kind"], float(r["entropy"]), float(r["heat_capacity"] or "nan"))
        for r in rows
    ]
    sizes = {each: len(parse_smiles(each.key).elements) for each in found}
    return sorted((each for each in found if sizes[each] <= most_atoms), key=sizes.get)


def calculate(substance: Measured, paper: bool = False) -> Result:
    correction = Core() if paper else WithoutItsTotal()
    method = Method(basis="def2-svp", correction=correction, hessian_basis="def2-svp")
    task = Task(True, ROOM_TEMPERATURE, conformers=True, smiles=substance.key, find_spin=True)
    mf = method.object_for(molecule_of(substance.key, method))
    structure, _, gas, notes = compute(mf, method, task)
    mol = structure.mf.mol
    textbook = harmonic_gas(mol.elements, masses(mol), mol.atom_coords(), gas.frequencies, mol.spin)
    return {
        "entropy": round(JOULES * gas.entropy + TO_ONE_BAR, 2),
        "harmonic": round(JOULES * textbook.terms(ROOM_TEMPERATURE).entropy + TO_ONE_BAR, 2),
        "heat_capacity": round(JOULES * gas.heat_capacity, 2),
        "rotors": len(gas._species.gas.rotor_barriers),
        "notes": notes,
    } | geometry_and_hessian(structure)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", action="store_true", help="take the GGA's frequencies")
    parser.add_argument("--atoms", type=int, default=20, help="the most that a molecule may have")
    parser.add_argument("--plot", metavar="FILE.png", help="draw the errors against the rotors")
    args = parser.parse_args()
    table = "entropies_paper" if args.paper else "entropies"
    found = results(table, measured(args.atoms), partial(calculate, paper=args.paper))
    errors = {
        field: np.array([result[field] - getattr(each, key) for each, result in found.items()])
        for field, key in [("entropy",) * 2, ("harmonic", "entropy"), ("heat_capacity",) * 2]
    }
    print(f"| MAE (median) | count | {' | '.join(errors)} |")
    for kind in *dict.fromkeys(each.kind for each in found), "all":
        rows = [kind in (each.kind, "all") for each in found]
        sizes = (abs(e[rows]) for e in errors.values())
        cells = " | ".join(f"{np.nanmean(e):.1f} ({np.nanmedian(e):.1f})" for e in sizes)
        print(f"| {kind} | {sum(rows)} | {cells} |")
    worst = sorted(zip(found, errors["entropy"], strict=True), key=lambda x: -abs(x[1]))[:8]
    print("The worst:", ", ".join(f"{each.key} {error:+.1f}" for each, error in worst))

    def draw(figure: Any) -> None:
        axes, rotors = figure.subplots(), np.array([result["rotors"] for result in found.values()])
        axes.axhline(0, color="grey", linewidth=0.8)
        axes.plot(rotors - 0.06, errors["harmonic"], "x", label="harmonic, one conformer")
        axes.plot(rotors + 0.06, errors["entropy"], "o", label="the default", alpha=0.6)
        axes.set(
            xlabel="rotors", ylabel="error of the entropy, J/(mol K)", xticks=np.unique(rotors)
        )
        axes.legend()

    if args.plot:
        plot.save(args.plot, draw)


if __name__ == "__main__":
    main()
