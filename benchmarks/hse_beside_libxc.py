"""How far `hse06_ms` lies from LibXC's `hse06`, in molecules and in silicon: docs/hse.md."""

from __future__ import annotations

import numpy as np
from pyscf import gto
from pyscf.data.nist import HARTREE2EV
from pyscf.pbc import gto as pbc

import pyscf_chachiyo  # noqa: F401

NAMES = "hse06_ms", "hse06"
MOLECULES = {
    "H": ("H", 1),
    "N": ("N", 3),
    "O": ("O", 2),
    "Ar": ("Ar", 0),
    "N2": ("N 0 0 0; N 0 0 1.098", 0),
    "H2O": ("O 0 0 0.117; H 0 0.757 -0.469; H 0 -0.757 -0.469", 0),
}


def molecules() -> None:
    print("cc-pVTZ, hartree", *NAMES, "difference")
    for name, (atom, spin) in MOLECULES.items():
        mol = gto.M(atom=atom, spin=spin, basis="cc-pvtz", verbose=0)
        runs = [mol.KS(xc=xc).run() for xc in NAMES]
        assert all(mf.converged for mf in runs)
        ours, theirs = (mf.e_tot for mf in runs)
        print(f"{name:4} {ours:12.6f} {theirs:12.6f} {ours - theirs:10.6f}")


def silicon() -> None:
    a = 5.431
    cell = pbc.M(
        atom=[("Si", (0, 0, 0)), ("Si", (a / 4,) * 3)],
        a=a / 2 * (1 - np.eye(3)),
        basis="gth-dzvp",
        pseudo="gth-pbe",
        verbose=0,
    )
    mf = cell.KRKS(kpts=cell.make_kpts([3, 3, 3])).density_fit()
    for xc in NAMES:
        assert mf.run(xc=xc).converged
        levels, filled = np.array(mf.mo_energy), np.array(mf.mo_occ) > 0
        gap = levels[~filled].min() - levels[filled].max()
        print(f"Si, {xc}: {mf.e_tot:.6f} hartree a cell, gap {gap * HARTREE2EV:.4f} eV", flush=True)


if __name__ == "__main__":
    molecules()
    silicon()
