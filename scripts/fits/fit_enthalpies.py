"""Fit one constant for each of seven elements to enthalpies of formation, and score them.

    python scripts/fits/fit_enthalpies.py [--write | --check]

Errors are in kcal/mol. The samples in FITTED are scored by tenfold cross-validation, and the fit
never sees the others. Each result is kept without the constants, and with its geometry and its
Hessian, so that a new fit needs no optimisation.
"""

from __future__ import annotations

import argparse
import json

import numpy as np
import sets
from regression import cross_validated, ridge
from sets import KCAL, Species
from store import Result, geometry_and_hessian, results

from pyscf_chachiyo._data import stored
from pyscf_chachiyo._postprocess.fragments import has_fragments
from pyscf_chachiyo._thermo.formation import ROOM_TEMPERATURE
from pyscf_chachiyo._workflow.corrections import CORRECTIONS
from pyscf_chachiyo._workflow.method import Method, Task
from pyscf_chachiyo._workflow.pipeline import compute

SHIPPED = sets.ROOT / "pyscf_chachiyo" / "_data" / "formation_constants.json"
METHOD = Method(correction=CORRECTIONS["double_hybrid"])
PEERS = {"G4": "g4", "CBS-QB3": "cbs_qb3"}
ELEMENTS = "H", "C", "N", "O", "F", "S", "Cl"
PENALTY = 1  # times the sum of the squared constants


def seeded(species: list[Species], n: int) -> list[Species]:
    return [species[i] for i in np.random.default_rng(0).permutation(len(species))[:n]]


def of_kind(kind: str) -> list[Species]:
    return [s for s in sets.read("more_enthalpies") if s.atoms.info["kind"] == kind]


FITTED = {
    "sixty": seeded(sets.read("formation_enthalpies"), 60),
    "small": [s for s in sets.formation_enthalpies() if s.heavy_atoms <= 2],
}
UNSEEN = {"large": seeded(of_kind("large"), 15)} | {k: of_kind(k) for k in ("bromine", "other")}


def calculate(species: Species) -> Result:
    mol = species.mole(METHOD.basis_for(species.elements, species.charge))
    is_whole = not has_fragments(species.elements, species.atoms.positions)  # unlike ClOO's
    task = Task(True, ROOM_TEMPERATURE, conformers=is_whole and species.heavy_atoms > 2)
    structure, total, gas, notes = compute(METHOD.object_for(mol), METHOD, task)
    unfitted = gas.formation_enthalpy - METHOD.correction.formation_constant(species.elements)
    return {
        "formation": round(KCAL * unfitted, 3),
        "e_tot": round(total.e_tot, 7),
        "notes": notes,
    } | geometry_and_hessian(structure)


def counts(species: list[Species]) -> np.ndarray:
    return np.array([[s.elements.count(element) for element in ELEMENTS] for s in species])


def unfitted_errors(species: list[Species]) -> np.ndarray:
    found = results("enthalpies", species, calculate)
    return np.array([found[s]["formation"] - s.atoms.info["formation_ref"] for s in species])


def report(name: str, species: list[Species], ours: np.ndarray) -> None:
    infos = [s.atoms.info for s in species]
    peers = [[info[key] - info["formation_ref"] for info in infos] for key in PEERS.values()]
    means = " | ".join(f"{np.abs(e).mean():.2f}" for e in (ours, unfitted_errors(species), *peers))
    worst = ", ".join(f"{species[i].name} {ours[i]:+.1f}" for i in np.argsort(-abs(ours))[:4])
    print(f"| {name} | {len(species)} | {means} | {np.median(abs(ours)):.2f} | {worst} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="make these the package's constants")
    parser.add_argument("--check", action="store_true", help="fail unless they are the package's")
    args = parser.parse_args()
    seen = list(dict.fromkeys(species for sample in FITTED.values() for species in sample))
    problem = counts(seen), -unfitted_errors(seen), PENALTY
    constants = dict(zip(ELEMENTS, ridge(*problem).round(2).tolist(), strict=True))
    left_out = dict(zip(seen, cross_validated(len(seen), *problem), strict=True))

    print(constants)
    print(f"| MAE | count | ours | unfitted | {' | '.join(PEERS)} | our median | our worst |")
    for name, sample in FITTED.items():
        report(name, sample, np.array([left_out[species] for species in sample]))
    for name, sample in UNSEEN.items():
        report(name, sample, unfitted_errors(sample) + counts(sample) @ [*constants.values()])
    if args.write:
        SHIPPED.write_text(json.dumps(constants) + "\n")
    if args.check and constants != stored("formation_constants"):
        raise SystemExit("the package has other constants than the fit gives")


if __name__ == "__main__":
    main()
