"""`two_level` beside density-fitted PySCF: a solvent, a scan, a transition state and dynamics.

    python benchmarks/own_object.py [solvent scan saddle dynamics]

Both run in this process, with LibXC's Chachiyo for PySCF. It needs the extra `paper`.
"""

from __future__ import annotations

import io
import logging
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from ase.build import molecule
from ase.io import read
from pyscf import gto, md
from pyscf.geomopt import geometric_solver

from pyscf_chachiyo import solve, two_level

KCAL = 627.509474
LIBXC = "gga_x_chachiyo,gga_c_chachiyo"
BASIS, ANION_BASIS = "qzp-g", "aug-qzp-g"
(ACETATE,) = (
    a for a in read(Path(__file__).with_name("kinds.xyz"), ":") if a.info["name"] == "acetate"
)
SOLUTES = {"methanol": molecule("CH3OH"), "acetate": ACETATE}
N_STEPS = 100


def built(atom: Any, basis: str | None = None, **state: int) -> Any:
    return gto.M(atom=atom, basis=basis or BASIS, verbose=0, **state)


def race(
    title: str, mol: Any, job: Callable[[Any], float], ours: Callable[[Any], float] | None = None
) -> None:
    """`job` gets each object, and gives the figure to compare."""
    found = []
    for each, mf in (
        (ours or job, two_level(mol.RKS(xc="chachiyo"))),
        (job, mol.RKS(xc=LIBXC).density_fit()),
    ):
        start = time.perf_counter()
        found.append((each(mf), time.perf_counter() - start))
    (value, seconds), (theirs, slower) = found
    print(
        f"{title}: {seconds:.1f} s, ratio {slower / seconds:.1f}; {value:.9g}, {theirs:.9g}",
        flush=True,
    )


def relaxed(mf: Any, **settings: Any) -> tuple[Any, float]:
    scanner = mf.Gradients().as_scanner()
    with tempfile.NamedTemporaryFile("w") as file:
        if constraint := settings.pop("constraint", None):
            print(constraint, file=file, flush=True)
            settings["constraints"] = file.name
        converged, mol = geometric_solver.kernel(scanner, **settings)
    assert converged
    return mol, scanner.e_tot


def solvent() -> None:
    for name, atoms in SOLUTES.items():
        charge = int(atoms.info.get("charge", 0))
        atom = list(zip(atoms.symbols, atoms.positions, strict=True))
        mol = built(atom, ANION_BASIS if charge else BASIS, charge=charge)
        race(
            f"{name} in PCM, hartree",
            mol,
            lambda mf: mf.PCM().kernel(),
            lambda mf: solve(mf.PCM()).e_tot,
        )


def scan() -> None:
    def barrier(mf: Any) -> float:
        energies = []
        for angle in 120, 150, 180:
            mol, energy = relaxed(mf, constraint=f"$set\ndihedral 3 1 2 4 {angle}")
            energies.append(energy)
            mf.reset(mol)
        return KCAL * (energies[-1] - energies[0])

    race(
        "H2O2 from 120 to 180 degrees, kcal/mol",
        built("O; O 1 1.47; H 1 0.97 2 100; H 2 0.97 1 100 3 120"),
        barrier,
    )


def saddle() -> None:
    def barrier(mf: Any) -> float:
        top = relaxed(mf, transition=True, hessian="first")[1]
        return KCAL * (top - mf.reset(built("C; N 1 1.155; H 1 1.07 2 180")).kernel())

    race("HCN to HNC, kcal/mol", built("C; N 1 1.19; H 1 1.2 2 72"), barrier)


def dynamics() -> None:
    def drift(mf: Any) -> float:
        totals = []

        def note(envs: dict[str, Any]) -> None:
            totals.append(envs["self"].epot + envs["self"].ekin)

        motion = md.NVE(mf.Gradients().as_scanner(), dt=10, steps=N_STEPS, callback=note)
        motion.run(stdout=io.StringIO())
        return abs(np.polyfit(np.arange(len(totals)) / len(totals), totals, 1)[0])

    mol = built("N 0 0 0.1; H 0 0.97 -0.27; H 0.82 -0.47 -0.27; H -0.8 -0.47 -0.3", "cc-pvtz")
    race(f"The drift of ammonia's energy in {N_STEPS} steps, hartree", mol, drift)


if __name__ == "__main__":
    logging.disable()
    for name in sys.argv[1:] or ("solvent", "scan", "saddle", "dynamics"):
        globals()[name]()
