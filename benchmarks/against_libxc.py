"""Time our functionals against PySCF's LibXC, in one process: `make bench`.

Name sections to run only those: orders, sizes, threads, start, memory, runs. A ratio is LibXC's
time over ours, unless it says otherwise.
"""

from __future__ import annotations

import os
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache, partial
from typing import Any
from unittest.mock import patch

import numpy as np
import pyscf
from pyscf import dft, gto, lib

import pyscf_chachiyo
from pyscf_chachiyo._engine import kernel, replay

RIVALS = {"chachiyo": "gga_x_chachiyo,gga_c_chachiyo", "hse06_ms": "hse06"}
WATER = "O 0 0 0.117; H 0 0.757 -0.469; H 0 -0.757 -0.469"
BENZENE = [
    (element, (radius * np.cos(angle), radius * np.sin(angle), 0))
    for element, radius in (("C", 1.39), ("H", 2.48))
    for angle in np.arange(6) * np.pi / 3
]
SPINS = {"RKS": 0, "UKS": 1}
NEW_PROCESS = f"""
import sys, time
from pyscf import dft, gto
start = time.perf_counter()
if sys.argv[1] in {list(RIVALS)}:
    import pyscf_chachiyo
assert gto.M(atom={WATER!r}, basis="6-31g*", verbose=0).RKS(xc=sys.argv[1]).run().converged
print(time.perf_counter() - start)
"""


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


def on_numpy() -> AbstractContextManager[object]:
    return patch.dict(os.environ, {kernel.VARIABLE: "numpy"})


def seconds(job: Callable[..., object], *args: object) -> float:
    start = time.perf_counter()
    job(*args)
    return time.perf_counter() - start


def race(repeats: int, *timers: Callable[[], float]) -> np.ndarray:
    """The best time of each. They take turns, so that noise falls on all alike."""
    return np.min([[timer() for timer in timers] for _ in range(repeats)], axis=0)


def call(xc: str, rho: np.ndarray, order: int, n_threads: int) -> Callable[[], float]:
    """A timer of `eval_xc1`, in ns a point. Short calls are repeated for a few milliseconds."""
    job = partial(dft.numint.NumInt().eval_xc1, xc, rho, rho.ndim - 2, order)

    def timer() -> float:
        with lib.with_omp_threads(n_threads):
            times = [seconds(job)]
            while sum(times) < 0.01:
                times.append(seconds(job))
        return 1e9 * min(times) / rho.shape[-1]

    return timer


def cell(theirs: float, ours: float) -> str:
    return f"{theirs:8.0f} {ours:7.1f} {theirs / ours:6.1f}"


def orders() -> None:
    print(f"\n{density(0).shape[-1]} points: LibXC's ns a point, ours, and the ratio")
    print(f"{'order':>19} {'two threads':>23} {'one thread':>23} {'NumPy, one thread':>23}")
    for name, repeats in ("chachiyo", 10), ("hse06_ms", 4):
        for label, spin in SPINS.items():
            for order in (1, 2, 3) if name == "chachiyo" else (1, 2):  # LibXC's HSE stops at 2
                rho, pair = density(spin), (RIVALS[name], name)
                two, one = (
                    race(repeats, *(call(xc, rho, order, n) for xc in pair)) for n in (2, 1)
                )
                with on_numpy():
                    (replayed,) = race(repeats, call(name, rho, order, 1))
                cells = cell(*two), cell(*one), cell(one[0], replayed)
                print(f"{name} {label} {order:6}", *cells, flush=True)


def sizes() -> None:
    print("\nFirst order: LibXC's ns a point, ours, and the ratio")
    columns = [(label, n) for n in (2, 1) for label in SPINS]
    print(f"{'points':>16}", *(f"{label + ', threads: ' + str(n):>23}" for label, n in columns))
    for name in RIVALS:
        for n_points, repeats in (100, 10), (1000, 10), (10**4, 10), (10**5, 3), (10**6, 2):
            cells = []
            for label, n in columns if n_points < 10**6 else columns[:1]:
                rho = density(SPINS[label], n_points)
                cells.append(
                    cell(*race(repeats, *(call(x, rho, 1, n) for x in (RIVALS[name], name))))
                )
            print(f"{name} {n_points:7}", *cells, flush=True)


def threads() -> None:
    print("\nOur time on one thread over that on two, for 100,000 points: orders 1, 2 and 3")
    for name in RIVALS:
        for label, spin in SPINS.items():
            rho = density(spin, 10**5)
            times = [race(15, *(call(name, rho, order, n) for n in (1, 2))) for order in (1, 2, 3)]
            print(name, label, *(f"{one / two:5.2f}" for one, two in times), flush=True)


def new_process(xc: str, n_threads: int) -> float:
    environment = os.environ | {"OMP_NUM_THREADS": str(n_threads)}
    return float(subprocess.check_output([sys.executable, "-c", NEW_PROCESS, xc], env=environment))


def start() -> None:
    print("\nWater, RKS/6-31G*, in a new process that has imported PySCF: LibXC's seconds,")
    print("ours with importing and compiling, and the difference")
    for name in RIVALS:
        for n in 2, 1:
            theirs, ours = race(4, *(partial(new_process, xc, n) for xc in (RIVALS[name], name)))
            print(
                f"{name}, threads: {n} {theirs:6.2f} {ours:6.2f} {ours - theirs:+6.2f}", flush=True
            )


def megabytes(name: str, rho: np.ndarray, order: int) -> str:
    job = partial(dft.numint.NumInt().eval_xc1, name, spin=rho.ndim - 2, deriv=order)
    job(rho=rho[..., :1])  # records and compiles
    replay._spare.clear()  # or it would go uncounted
    tracemalloc.start()
    output = job(rho=rho).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{(peak - output) / 1e6:5.1f}"


def memory() -> None:
    print("\nPeak MB beyond the output, for a million points: orders 1, 2 and 3, then on NumPy")
    for name in RIVALS:
        for label, spin in SPINS.items():
            rho = density(spin, 10**6)
            peaks = [megabytes(name, rho, order) for order in (1, 2, 3)]
            with on_numpy():
                peaks += [megabytes(name, rho, order) for order in (1, 2, 3)]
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

    theirs, ours = race(repeats, *(partial(seconds, job, xc) for xc in (RIVALS[name], name)))
    in_functional = f"{shares[RIVALS[name]]:6.1%} {shares[name]:6.1%}"
    return f"{theirs:8.2f} {ours:8.2f} {theirs / ours:6.2f} {in_functional}"


def runs() -> None:
    print("\nDensity-fitted RKS/6-31G*, two threads: LibXC's seconds, ours, the ratio,")
    print("and the functional's share of each")
    for name in RIVALS:
        print(name, "water SCF    ", whole_run(name, WATER, False, 5), flush=True)
        print(name, "water TDDFT  ", whole_run(name, WATER, True, 3), flush=True)
        print(name, "benzene SCF  ", whole_run(name, BENZENE, False, 2), flush=True)


def main() -> None:
    sections = {
        section.__name__: section for section in (orders, sizes, threads, start, memory, runs)
    }
    lib.num_threads(2)
    print(
        f"pyscf-chachiyo {pyscf_chachiyo.__version__}, PySCF {pyscf.__version__}, "
        f"LibXC {dft.libxc.__version__}, NumPy {np.__version__}\nBack end: {kernel.back_end()}"
    )
    for name in sys.argv[1:] or sections:
        sections[name]()


if __name__ == "__main__":
    main()
