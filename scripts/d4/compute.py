"""Compute the energies without dispersion that energies.csv lacks. It can be stopped and resumed.

OMP_NUM_THREADS=1 python scripts/d4/compute.py dimers --jobs 2
python scripts/d4/compute.py molecules --jobs 2 --out w4_17.jsonl
"""

from __future__ import annotations

import argparse
import multiprocessing
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from pyscf import df
from sets import DATA, TABLE, Dimer, fitting_dimers, stored_energies, test_dimers

from pyscf_chachiyo._app.batch.record import Job
from pyscf_chachiyo._app.reproduce.errors import calculate_all
from pyscf_chachiyo._app.xyz.reader import read_xyz
from pyscf_chachiyo._solve.plan import plan_for
from pyscf_chachiyo._solve.two_level import Levels

XC = "chachiyo"
GRID_LEVEL = 4


def interaction(dimer: Dimer, basis: str) -> tuple[str, float]:
    energies, dimer_dm = [], None
    for mol in dimer.counterpoise(basis):
        real = np.repeat(mol.atom_charges() > 0, np.diff(mol.aoslice_by_atom()[:, 2:]).ravel())
        guess = None if dimer_dm is None else dimer_dm * np.outer(real, real)
        # In any basis, the error of the fit cancels between the dimer and its monomers.
        levels = Levels(mol, replace(plan_for(mol, XC), final_auxbasis=df.autoaux(mol)))
        mf = levels.full(unrestricted=False)
        mf.grids.level = GRID_LEVEL
        levels.converge(mf.set(conv_tol=3e-7, direct_scf_tol=1e-9), guess)  # to 0.001 kcal/mol
        if not mf.converged:
            raise RuntimeError(f"{dimer.name} did not converge")
        energies.append(mf.e_tot)
        dimer_dm = mf.make_rdm1() if dimer_dm is None else dimer_dm
    return dimer.name, energies[0] - energies[1] - energies[2]


def dimers(args: argparse.Namespace, known: set[str]) -> Iterator[tuple[str, float]]:
    everything = fitting_dimers(args.data) + test_dimers(args.data)
    wanted = [d for d in everything if d.name not in known and d.name in (args.only or [d.name])]
    with multiprocessing.get_context("spawn").Pool(args.jobs) as pool:
        yield from pool.imap_unordered(partial(interaction, basis=args.basis), wanted)


def molecules(args: argparse.Namespace, known: set[str]) -> Iterator[tuple[str, float]]:
    wanted = [m for m in read_xyz(str(args.data / "w4_17.xyz")) if m.name not in known]
    records, _ = calculate_all([Job(m, XC, "qzp-g") for m in wanted], args.out, args.jobs)
    return ((r["name"], r["e_tot"]) for r in records.values() if r["converged"])


def main() -> None:
    kinds = {"dimers": dimers, "molecules": molecules}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--table", type=Path, default=TABLE)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--out", help="molecules: a results file to resume from")
    parser.add_argument("--basis", default="def2-tzvp", help="dimers: for a check, with --table")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="dimers: just these")
    args = parser.parse_args()
    for name, energy in kinds[args.kind](args, set(stored_energies(args.table))):
        with args.table.open("a") as table:
            print(f"{name},{energy:.8f}", file=table)


if __name__ == "__main__":
    main()
