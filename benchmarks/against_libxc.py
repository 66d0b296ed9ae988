"""Time our functionals against PySCF's LibXC, in one process: `make bench`.

Name sections to run only those: orders, sizes, memory, runs. Each ratio is LibXC's time over ours.
"""

from __future__ import annotations

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pyscf
from pyscf import dft, gto, lib

import pyscf_chachiyo
from pyscf_chachiyo._functionals import tape

RIVALS = {"chachiyo": "gga_x_chachiyo,gga_c_chachiyo", "hse06_ms": "hse06"}
WATER = "O 0 0 0.117; H 0 0.757 -0.469; H 0 -0.757 -0.469"
BENZENE = [
    (element, (radius * np.cos(angle), radius * np.sin(angle), 0))
    for element, radius in (("C", 1.39), ("H", 2.48))
    for angle in np.arange(6) * np.pi / 3
]
SPINS = {"RKS": 0, "UKS": 1}


@cache
def cation_density() -> np.ndarray:
    """Both spin densities of the benzene cation and their gradients, on the default grid."""
    mol = gto.M(atom=BENZENE, basis="6-31g", charge=1, spin=1, verbose=0)
    ao = dft.numint.eval_ao(mol, dft.Grids(mol).build().coords, deriv=1)
    dms = mol.UHF().run().make_rdm1()
    return np.array([dft.numint.eval_rho(mol, ao, dm, xctype="GGA") for dm in dms])


def density(spin: int, n_points: int | None = None) -> np.ndarray:
    """The whole grid, or `n_points` spread evenly over it and over repeats of it."""
    rho = cation_density() if spin else cation_density().sum(axis=0)
    if n_points is None:
        return rho
    stride = max(1, rho.shape[-1] // n_points)
    return rho.take(stride * np.arange(n_points), axis=-1, mode="wrap")


def race(name: str, job: Callable[[str], object], repeats: int) -> tuple[float, float]:
    """LibXC's best time and ours. The calls alternate, so that noise falls on both alike."""
    best = dict.fromkeys([RIVALS[name], name], np.inf)
    for _ in range(repeats):
        for xc in best:
            start = time.perf_counter()
            job(xc)
            best[xc] = min(best[xc], time.perf_counter() - start)
    return best[RIVALS[name]], best[name]


def per_point(name: str, rho: np.ndarray, order: int, repeats: int) -> str:
    job = partial(dft.numint.NumInt().eval_xc1, rho=rho, spin=rho.ndim - 2, deriv=order)
    theirs, ours = (1e9 * t / rho.shape[-1] for t in race(name, job, repeats))
    return f"{theirs:8.0f} {ours:8.1f} {theirs / ours:6.2f}"


def orders() -> None:
    print(f"\n{density(0).shape[-1]} points: LibXC's ns a point, ours, and the ratio")
    print(f"{'order':>19} {'two threads':>24} {'one thread':>24}")
    for name, repeats in ("chachiyo", 20), ("hse06_ms", 5):
        for label, spin in SPINS.items():
            for order in (1, 2, 3) if name == "chachiyo" else (1, 2):  # LibXC's HSE stops at 2
                cells = []
                for n_threads in 2, 1:
                    with lib.with_omp_threads(n_threads):
                        cells.append(per_point(name, density(spin), order, repeats))
                print(f"{name} {label} {order:6}", *cells, flush=True)


def sizes() -> None:
    print("\nFirst order, two threads: LibXC's ns a point, ours, and the ratio")
    print(f"{'points':>16} {'RKS':>24} {'UKS':>24}")
    for name in RIVALS:
        for n in 10 ** np.arange(2, 7):
            repeats = int(np.clip(2e6 // n, 5, 50))
            cells = [per_point(name, density(spin, n), 1, repeats) for spin in SPINS.values()]
            print(f"{name} {n:7}", *cells, flush=True)


def memory() -> None:
    print("\nPeak MB beyond the output, for a million points on two threads: orders 1, 2 and 3")
    for name in RIVALS:
        for label, spin in SPINS.items():
            rho, peaks = density(spin, 10**6), []
            for order in 1, 2, 3:
                tape._spare.clear()  # or it would go uncounted
                tracemalloc.start()
                output = dft.numint.NumInt().eval_xc1(name, rho, spin, order).nbytes
                peaks.append(f"{(tracemalloc.get_traced_memory()[1] - output) / 1e6:5.0f}")
                tracemalloc.stop()
            print(name, label, *peaks, flush=True)


class TimedNumInt(dft.numint.NumInt):
    seconds = 0.0

    def eval_xc1(self, *args: Any, **kwargs: Any) -> np.ndarray:
        start = time.perf_counter()
        result = super().eval_xc1(*args, **kwargs)
        self.seconds += time.perf_counter() - start
        return result


def whole_run(name: str, atom: Any, excited: bool, repeats: int) -> str:
    shares = {}

    def job(xc: str) -> None:
        start = time.perf_counter()
        mf = gto.M(atom=atom, basis="6-31g*", verbose=0).RKS(xc=xc).density_fit()
        mf._numint = TimedNumInt()
        assert mf.run().converged
        if excited:
            mf.TDDFT().run(nstates=3)
        shares[xc] = mf._numint.seconds / (time.perf_counter() - start)

    theirs, ours = race(name, job, repeats)
    in_functional = f"{shares[RIVALS[name]]:6.1%} {shares[name]:6.1%}"
    return f"{theirs:8.2f} {ours:8.2f} {theirs / ours:6.2f} {in_functional}"


def runs() -> None:
    print("\nDensity-fitted RKS/6-31G*, two threads: LibXC's seconds, ours, the ratio,")
    print("and the functional's share of each")
    for name in RIVALS:
        print(name, "water SCF    ", whole_run(name, WATER, False, 9), flush=True)
        print(name, "water TDDFT  ", whole_run(name, WATER, True, 3), flush=True)
        print(name, "benzene SCF  ", whole_run(name, BENZENE, False, 3), flush=True)


def main() -> None:
    sections = {section.__name__: section for section in (orders, sizes, memory, runs)}
    lib.num_threads(2)
    print(
        f"pyscf-chachiyo {pyscf_chachiyo.__version__}, PySCF {pyscf.__version__}, "
        f"LibXC {dft.libxc.__version__}, NumPy {np.__version__}"
    )
    for name in sys.argv[1:] or sections:
        sections[name]()


if __name__ == "__main__":
    main()
