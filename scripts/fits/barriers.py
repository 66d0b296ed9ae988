"""DBH22's barriers at our own geometries, less those at the set's. Both by the double hybrid.

    python scripts/fits/barriers.py

Each species starts with its atoms 0.1 angstrom off, as their root mean square. In kcal/mol.
"""

from __future__ import annotations

import numpy as np
import sets
from fit_double_hybrid import energy, terms
from sets import Species
from store import Result, results

from pyscf_chachiyo._data import stored
from pyscf_chachiyo._thermo.formation import ROOM_TEMPERATURE
from pyscf_chachiyo._workflow.corrections import CORRECTIONS
from pyscf_chachiyo._workflow.method import Method, Task
from pyscf_chachiyo._workflow.pipeline import compute

METHOD = Method(correction=CORRECTIONS["double_hybrid"])
OFF = 0.1


def calculate(species: Species) -> Result:
    is_saddle = any(datum.terms[-1][1] == species for datum in sets.reactions("DBH22"))
    moves = np.random.default_rng(0).normal(size=species.atoms.positions.shape)
    moves *= OFF / np.sqrt(np.mean(np.sum(moves**2, axis=1)))
    mol = species.mole(METHOD.basis_for(species.elements, species.charge))
    mf = METHOD.object_for(mol.set_geom_(species.atoms.positions + moves))
    task = Task(True, ROOM_TEMPERATURE, True) if is_saddle else Task(relax=True)
    try:
        found = compute(mf, METHOD, task)
    except RuntimeError as error:
        return {"error": str(error)}
    return {"e_tot": round(found.total.e_tot, 7), "notes": found.notes}


def main() -> None:
    data = sets.reactions("DBH22")
    species = sorted(sets.species_of(data), key=lambda each: len(each.atoms))
    found, fit = results("barriers", species, calculate), stored("double_hybrid")
    theirs = {s: energy(fit, s, result) for s, result in terms(species).items()}
    ours = {s: result["e_tot"] for s, result in found.items() if "e_tot" in result}
    done = [datum for datum in data if ours.keys() >= {s for _, s in datum.terms}]
    differences = np.array([datum.of(ours) - datum.of(theirs) for datum in done])
    for datum, difference in zip(done, differences, strict=True):
        print(f"{difference:+6.2f}  {datum.name}")
    print("Failed:", {s.name: r["error"] for s, r in found.items() if "error" in r})
    print(f"{len(done)} of {len(data)}: a mean difference of {abs(differences).mean():.2f}")
    print(f"Against the set's barriers: MAE {abs(sets.errors(done, ours)).mean():.2f}")


if __name__ == "__main__":
    main()
