"""Score the double hybrid's enthalpies of formation, to which nothing is fitted. In kcal/mol.

    python scripts/fits/enthalpies.py small [sixty large bromine other] [--heavy N]

Each result is kept with its geometry and its Hessian, so that a new fit needs no optimisation.
"""

from __future__ import annotations

import argparse

import numpy as np
import sets
from sets import KCAL, Species
from store import Result, geometry_and_hessian, results

from pyscf_chachiyo._postprocess.fragments import has_fragments
from pyscf_chachiyo._thermo.formation import ROOM_TEMPERATURE
from pyscf_chachiyo._workflow.corrections import CORRECTIONS
from pyscf_chachiyo._workflow.method import Method, Task
from pyscf_chachiyo._workflow.pipeline import compute

METHOD = Method(correction=CORRECTIONS["double_hybrid"])
PEERS = {"G4": "g4", "CBS-QB3": "cbs_qb3"}


def seeded(species: list[Species], n: int) -> list[Species]:
    return [species[i] for i in np.random.default_rng(0).permutation(len(species))[:n]]


def of_kind(kind: str) -> list[Species]:
    return [s for s in sets.read("more_enthalpies") if s.atoms.info["kind"] == kind]


SAMPLES = {
    "small": lambda: [s for s in sets.formation_enthalpies() if s.heavy_atoms <= 2],
    "sixty": lambda: seeded(sets.read("formation_enthalpies"), 60),
    "large": lambda: seeded(of_kind("large"), 15),
    "bromine": lambda: of_kind("bromine"),
    "other": lambda: of_kind("other"),
}


def calculate(species: Species) -> Result:
    mol = species.mole(METHOD.basis_for(species.elements, species.charge))
    is_whole = not has_fragments(species.elements, species.atoms.positions)  # unlike ClOO
    task = Task(True, ROOM_TEMPERATURE, conformers=is_whole and species.heavy_atoms > 2)
    structure, total, gas, notes = compute(METHOD.object_for(mol), METHOD, task)
    return {
        "formation": round(KCAL * gas.formation_enthalpy, 3),
        "e_tot": round(total.e_tot, 7),
        "notes": notes,
    } | geometry_and_hessian(structure)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", nargs="+", choices=SAMPLES)
    parser.add_argument("--heavy", type=int, default=10, help="the most atoms other than hydrogen")
    args = parser.parse_args()
    print(f"| MAE | count | double hybrid | {' | '.join(PEERS)} | our median, mean and worst |")
    for name in args.samples:
        chosen = [species for species in SAMPLES[name]() if species.heavy_atoms <= args.heavy]
        found = results("enthalpies", chosen, calculate)
        measured = np.array([s.atoms.info["formation_ref"] for s in found])
        ours = [result["formation"] for result in found.values()] - measured
        peers = [[s.atoms.info[key] for s in found] - measured for key in PEERS.values()]
        cells = " | ".join(f"{abs(errors).mean():.2f}" for errors in (ours, *peers))
        worst = sorted(zip(found, ours, strict=True), key=lambda x: -abs(x[1]))[:4]
        listed = ", ".join(f"{s.name} {error:+.1f}" for s, error in worst)
        means = f"{np.median(abs(ours)):.2f}, {ours.mean():+.2f}"
        print(f"| {name} | {len(found)} | {cells} | {means}, {listed} |")


if __name__ == "__main__":
    main()
