"""Time `chachiyo` against PySCF's LibXC on benzene's grid, in one process: `make bench`."""

from __future__ import annotations

import time

import numpy as np
import pyscf
from pyscf import dft, gto, lib

import pyscf_chachiyo

OURS, LIBXC = "chachiyo", "gga_x_chachiyo,gga_c_chachiyo"
THREADS = 2
REPEATS = 15


def benzene_cation_density() -> np.ndarray:
    """Both spin densities and their gradients, on the default grid."""
    angles = np.arange(6) * np.pi / 3
    atoms = [
        (element, (radius * np.cos(angle), radius * np.sin(angle), 0))
        for element, radius in (("C", 1.39), ("H", 2.48))
        for angle in angles
    ]
    mol = gto.M(atom=atoms, basis="6-31g", charge=1, spin=1, verbose=0)
    ao = dft.numint.eval_ao(mol, dft.Grids(mol).build().coords, deriv=1)
    dms = mol.UHF().run().make_rdm1()
    return np.array([dft.numint.eval_rho(mol, ao, dm, xctype="GGA") for dm in dms])


def nanoseconds_per_point(rho: np.ndarray, spin: int, order: int) -> dict[str, float]:
    """The best of several calls. They alternate, so that noise falls on both alike."""
    numint = dft.numint.NumInt()
    best = {OURS: np.inf, LIBXC: np.inf}
    for _ in range(REPEATS):
        for xc in best:
            start = time.perf_counter()
            numint.eval_xc1(xc, rho, spin, order)
            best[xc] = min(best[xc], (time.perf_counter() - start) * 1e9 / rho.shape[-1])
    return best


def main() -> None:
    lib.num_threads(THREADS)
    rho = benzene_cation_density()
    print(
        f"pyscf-chachiyo {pyscf_chachiyo.__version__}, PySCF {pyscf.__version__}, "
        f"LibXC {dft.libxc.__version__} on {lib.num_threads()} threads, NumPy {np.__version__}, "
        f"{rho.shape[-1]} points"
    )
    print("     order  LibXC ns/point  ours ns/point  LibXC/ours")
    for spin, label, density in (0, "RKS", rho.sum(axis=0)), (1, "UKS", rho):
        for order in 1, 2, 3:
            ns = nanoseconds_per_point(density, spin, order)
            ratio = ns[LIBXC] / ns[OURS]
            print(f"{label}  {order:5}  {ns[LIBXC]:14.0f}  {ns[OURS]:13.0f}  {ratio:10.2f}")


if __name__ == "__main__":
    main()
