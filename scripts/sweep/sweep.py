"""Check `pyscf-chachiyo run --frequencies` against the slow way, for every element.

Each result of either side is appended to a file as soon as it is known, so the same command goes on
where it stopped. Those of `run` go to the file that you name, and those of the slow way to
vibrations.jsonl and energies.jsonl in this folder: remove a line to have it computed again.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
import random
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import slow_way
from cases import CASES, Case
from pyscf import gto, lib
from scipy.spatial.distance import pdist

import pyscf_chachiyo

sys.path.append(str(Path(__file__).parents[1]))
from resumable import kept

VIBRATIONS, ENERGIES = (Path(__file__).with_name(f"{n}.jsonl") for n in ("vibrations", "energies"))
KCAL = 627.509474
# What counts as wrong. The units are hartree, debye, angstrom, 1/cm and kcal/mol.
LIMITS = {"energy": 1e-5, "dipole": 0.01, "geometry": 0.005, "frequency": 5, "gibbs": 0.1}
OTHER_STATE = 1e-4  # hartree, between two solutions at one geometry
SOFT = 100  # 1/cm


def run(case: Case, positions: Any, *flags: str) -> dict[str, Any]:
    rows = [
        f"{e} {x} {y} {z}" for (e, _), (x, y, z) in zip(case.geometry(), positions, strict=True)
    ]
    flags += f"--xc={case.xc}", f"--charge={case.charge}", f"--spin={case.spin}", "--json"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.xyz").write_text("\n".join([str(len(rows)), "units=angstrom", *rows]))
        command = [Path(sys.executable).with_name("pyscf-chachiyo"), "run", "case.xyz", *flags]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr.strip())
    return json.loads(done.stdout) | {"notes": done.stderr.splitlines()}


def errors(case: Case, results: Path) -> dict[str, Any]:
    """Ours less the slow way's, or why there is nothing to compare."""
    start = [xyz for _, xyz in case.geometry()]
    flags = ["--frequencies", "--harmonic", *["--exact"] * case.exact]
    ours = kept(results, case.label, partial(run, case, start, *flags))
    small = kept(VIBRATIONS, case.key, partial(slow_way.vibrations, case))
    if "error" in ours or "error" in small:
        return {"apart": f"run failed: {ours['error']}" if "error" in ours else small["error"]}
    coords = np.array([row[1:] for row in ours["atoms"]]) / lib.param.BOHR
    full = kept(ENERGIES, case.key, partial(slow_way.at_geometry, case, coords, small))
    if "error" in full:
        return {"apart": full["error"]}
    if abs(energy := ours["e_dft"] - full["energy"]) > OTHER_STATE:
        return other_state(energy, "full")
    if case.spin and abs(energy) > LIMITS["energy"]:
        compare = partial(at_one_angle, case, coords)
        energy = kept(results, f"{case.label}, one angle", compare)["energy"]
    gibbs = full["at_minimum"] + slow_way.thermal_terms(case, full["minimum"], small["frequencies"])
    expected = np.array(small["frequencies"])
    frequency = max((ours["frequencies"] - expected)[expected > SOFT], key=abs, default=0)
    if abs(frequency) > LIMITS["frequency"]:
        compare = partial(in_the_small_basis, case, small["coords"], ours["hessian_basis"])
        if abs(gap := kept(results, f"{case.label}, small", compare)["energy"]) > OTHER_STATE:
            return other_state(gap, "small")
    return {
        "energy": energy,
        "dipole": ours["dipole"] - full["dipole"],
        "geometry": max((pdist(coords) - pdist(full["minimum"])) * lib.param.BOHR, key=abs),
        "frequency": frequency,
        "gibbs": (ours["gibbs"] - (ours["e_core"] or 0) - gibbs) * KCAL,
        "notes": [note for note in ours["notes"] if "correct" not in note and "-d4" not in note],
    }


def at_one_angle(case: Case, coords: Any) -> dict[str, float]:
    """Our energy less the slow way's, once that starts from our density.

    An open shell that can turn freely about a bond has another energy at each angle to the grid.
    """
    mol = slow_way.molecule(case, coords, full=True)
    ours = pyscf_chachiyo.solve(mol, case.xc.removesuffix("-d4"))
    theirs = slow_way.kohn_sham(case, mol, level=3).run(ours.make_rdm1())
    return {"energy": ours.e_tot - theirs.e_tot}


def in_the_small_basis(case: Case, coords: Any, basis: str) -> dict[str, float]:
    """Our energy less the slow way's, at its minimum and in the state that it followed."""
    start = np.array([xyz for _, xyz in case.geometry()]) / lib.param.BOHR
    first = slow_way.kohn_sham(case, slow_way.molecule(case, start, full=False), level=2)
    mol = slow_way.molecule(case, coords, full=False)
    theirs = slow_way.converged(
        slow_way.kohn_sham(case, mol, level=3), slow_way.converged(first)
    ).e_tot
    ours = run(case, mol.atom_coords(unit="angstrom"), f"--basis={basis}")
    return {"energy": ours["e_dft"] - ours["e_disp"] - theirs}


def other_state(energy: float, basis: str) -> dict[str, str]:
    lower = "ours" if energy < 0 else "the slow way's"
    return {"apart": f"in the {basis} basis, {lower} is a state {abs(energy):.1e} hartree lower"}


def report(found: dict[Case, dict[str, Any]]) -> bool:
    """Print the worst errors, and tell whether all is well."""
    compared = {case: entry for case, entry in found.items() if "apart" not in entry}
    for title, is_light in ("H to Ar", True), ("with an element past Ar", False):
        group = [
            c for c in compared if is_light == all(gto.charge(e) <= 18 for e, _ in c.geometry())
        ]
        print(f"\nThe worst of {len(group)} cases, {title}")
        for quantity in LIMITS if group else ():
            sizes = {case.label: abs(compared[case][quantity]) for case in group}
            worst = sorted(sizes, key=sizes.get, reverse=True)[:3]
            print(f"{quantity:10}", "; ".join(f"{sizes[label]:.2g} {label}" for label in worst))
    print()
    is_well = True
    for case, entry in found.items():
        if "apart" in entry:
            print(f"{case.label}: {entry['apart']}")
            is_well &= not entry["apart"].startswith("run failed")
        elif over := {key: f"{entry[key]:.2g}" for key in LIMITS if abs(entry[key]) > LIMITS[key]}:
            print(f"{case.label}: off by {over}, with {entry['notes'] or 'NO NOTE'}")
            is_well &= bool(entry["notes"])
    return is_well


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="keeps the results of run")
    parser.add_argument("--only", nargs="+", help="cases with one of these names or functionals")
    parser.add_argument("--sample", type=int, help="so many diatomics, chosen by --seed")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--jobs", type=int, default=1, help="processes. Set OMP_NUM_THREADS to suit"
    )
    args = parser.parse_args()
    cases = [case for case in CASES if not args.only or {case.name, case.xc} & {*args.only}]
    if args.sample:
        diatomics = [case for case in cases if len(case.geometry()) == 2]
        cases = random.Random(args.seed).sample(diatomics, args.sample)
    with multiprocessing.get_context("spawn").Pool(args.jobs) as pool:
        found = dict(
            zip(cases, pool.imap(partial(errors, results=args.results), cases), strict=True)
        )
    sys.exit(not report(found))


if __name__ == "__main__":
    main()
