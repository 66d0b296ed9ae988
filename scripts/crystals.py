"""The figures of docs/crystals.md: band gaps with HSE, and a lattice constant with Chachiyo's GGA.

    python scripts/crystals.py results.jsonl [gaps edges lattice]

The run can be stopped and resumed.
"""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pyscf.data.nist import HARTREE2EV
from pyscf.pbc import gto
from resumable import kept

import pyscf_chachiyo  # noqa: F401

LATTICE = {"Si": 5.43, "C": 3.567}  # angstrom, measured
# The element, the basis, and the k-points along each axis.
GAPS = [*((element, "gth-dzvp", n) for n in (2, 3) for element in LATTICE), ("Si", "gth-dzvp", 4)]
EDGES = [(element, basis, 6) for basis in ("gth-dzvp", "gth-qzv3p") for element in LATTICE]
LATTICES = [*(("Si", "gth-dzvp", n) for n in (3, 4, 6)), ("Si", "gth-tzv2p", 4)]
CUTOFFS = {"Si": 20, "C": 50}  # hartree


def crystal(element: str, basis: str, a: float) -> Any:
    atoms = [(element, (0, 0, 0)), (element, (a / 4,) * 3)]
    settings = {"pseudo": "gth-pbe", "ke_cutoff": CUTOFFS[element], "verbose": 0}
    return gto.M(atom=atoms, a=a / 2 * (1 - np.eye(3)), basis=basis, **settings)


def gaps(element: str, basis: str, n: int) -> dict[str, float]:
    """Between the k-points of the mesh, in eV."""
    cell, found = crystal(element, basis, LATTICE[element]), {}
    mf = cell.KRKS(kpts=cell.make_kpts([n] * 3))
    for xc in "pbe", "hse06_ms", "hse06":  # each starts from the one before
        assert mf.set(xc=xc, conv_tol=1e-6, conv_check=False).run().converged
        found[xc] = gap(mf.mo_energy)
    return found


def edges(element: str, basis: str, n: int) -> dict[str, float]:
    """PBE's gap on the line from Gamma to X. It is cheap, and shows what a mesh misses."""
    cell = crystal(element, basis, LATTICE[element])
    mf = cell.KRKS(kpts=cell.make_kpts([n] * 3), xc="pbe")
    assert mf.run(conv_tol=1e-6, conv_check=False).converged
    line = cell.get_abs_kpts(np.outer(np.linspace(0, 1, 21), [0, 0.5, 0.5]))
    return {"pbe": gap(mf.get_bands(line)[0])}


def gap(bands: Any) -> float:
    """Eight valence electrons fill four bands."""
    return round(float(min(e[4] for e in bands) - max(e[3] for e in bands)) * HARTREE2EV, 3)


def lattice(element: str, basis: str, n: int) -> dict[str, float]:
    """The minimum of a parabola through three energies, in angstrom."""
    sizes = LATTICE[element] * np.array([0.995, 1.015, 1.035])
    energies: dict[str, list[float]] = {"chachiyo": [], "gga_x_chachiyo,gga_c_chachiyo": []}
    mesh = crystal(element, basis, sizes[-1]).mesh  # one for all, or the curve has steps
    for a in sizes:
        cell = crystal(element, basis, a).set(mesh=mesh)
        mf = cell.KRKS(kpts=cell.make_kpts([n] * 3))
        for xc, values in energies.items():
            assert mf.set(xc=xc, conv_tol=1e-7).run().converged
            values.append(mf.e_tot)
    parabolas = {xc: np.polyfit(sizes, values, 2) for xc, values in energies.items()}
    return {xc: round(float(-b / (2 * a)), 3) for xc, (a, b, _) in parabolas.items()}


def main() -> None:
    for function, cases in (gaps, GAPS), (edges, EDGES), (lattice, LATTICES):
        kind = function.__name__
        for case in cases if kind in (sys.argv[2:] or [kind]) else ():
            found = kept(Path(sys.argv[1]), f"{kind} {case}", partial(function, *case))
            print(found.pop("key"), found, flush=True)


if __name__ == "__main__":
    main()
