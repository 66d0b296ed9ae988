"""Does `run` find the sets' multiplicities when none is stated, and what does that cost?

    python scripts/fits/spins.py

The search is scored in def2-SVP, and timed in the default basis.
"""

from __future__ import annotations

from time import process_time

import sets
from sets import Species
from store import Result, results

from pyscf_chachiyo._workflow.method import Method, Task
from pyscf_chachiyo._workflow.pipeline import Result as Computed
from pyscf_chachiyo._workflow.pipeline import compute


def computed(species: Species, method: Method, find_spin: bool) -> Computed:
    mol = species.mole(method.basis_for(species.elements, species.charge))
    mol.build(dump_input=False, parse_arg=False, spin=mol.nelectron % 2)
    return compute(method.object_for(mol), method, Task(find_spin=find_spin))


def calculate(species: Species) -> Result:
    structure = computed(species, Method(basis="def2-svp"), find_spin=True).structure
    return {"spin": structure.mf.mol.spin, "notes": list(structure.notes)}


def seconds(species: Species, find_spin: bool) -> float:
    start = process_time()
    computed(species, Method(), find_spin)
    return process_time() - start


def main() -> None:
    seen, unseen, multireference = sets.w4_17()
    groups = {"atoms": sets.atoms(), "W4-17": seen + unseen, "multireference": multireference}
    for title, data in groups.items():
        found = results("spins", sets.species_of(data), calculate)
        missed = {s.name: r["notes"] for s, r in found.items() if r["spin"] != s.spin}
        print(f"{title}: {len(found) - len(missed)} of {len(found)}. Missed: {missed}")
    closed = [species for species in sets.read("molecules_56") if not species.spin]
    for species in {element: s for s in closed[::-1] for element in s.elements}.values():
        seconds(species, False)  # which compiles the functional, and makes the auxiliary bases
    pairs = [(seconds(species, True), seconds(species, False)) for species in closed]
    unstated, stated = map(sum, zip(*pairs, strict=True))
    print(
        f"{len(closed)} closed shells: {unstated:.0f} s / {stated:.0f} s = {unstated / stated:.2f}"
    )


if __name__ == "__main__":
    main()
