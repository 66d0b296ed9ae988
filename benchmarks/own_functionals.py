"""Time the functionals of examples/functionals.py against LibXC's, on one thread, in a minute.

It prints the tables of docs/own-functional.md. Name sections to run only those: speed, start, scan.
"""

from __future__ import annotations

import os
import runpy
import subprocess
import sys
import tracemalloc
from functools import cache
from pathlib import Path

import numpy as np
from against_libxc import BENZENE, SPINS, call, on_numpy, race, seconds
from pyscf import dft, gto, lib

from pyscf_chachiyo._engine import kernel
from pyscf_chachiyo._functionals.evaluate import N_ROWS, _kernel

EXAMPLES = Path(__file__).parents[1] / "examples" / "functionals.py"
IN_LIBXC = runpy.run_path(str(EXAMPLES))["IN_LIBXC"]
# The time of a second definition is all that of the first but the reading of the file.
NEW_PROCESS = f"""
import runpy, sys, time
import numpy as np, pyscf_chachiyo
from pyscf.dft import libxc
examples = runpy.run_path({str(EXAMPLES)!r})
name, spin, order = sys.argv[1], *map(int, sys.argv[2:])
start = time.perf_counter()
pyscf_chachiyo.exchange(examples[name + "_x"]), pyscf_chachiyo.correlation(examples[name + "_c"])
libxc.eval_xc1(f"{{name}}_x,{{name}}_c", np.ones((spin + 1, 5, 1000)), spin, order)
print(time.perf_counter() - start)
"""


@cache
def cation_density() -> np.ndarray:
    """The benzene cation's spin densities, gradients and tau, on a coarse grid."""
    mol = gto.M(atom=BENZENE, basis="sto-3g", charge=1, spin=1, verbose=0)
    ao = dft.numint.eval_ao(mol, dft.Grids(mol).set(level=1).build().coords, deriv=1)
    dms = mol.UHF().run().make_rdm1()
    return np.array(
        [dft.numint.eval_rho(mol, ao, dm, xctype="MGGA", with_lapl=False) for dm in dms]
    )


def density(xc: str, spin: int) -> np.ndarray:
    rho = cation_density() if spin else cation_density().sum(axis=0)
    return rho[..., : N_ROWS[dft.libxc.xc_type(xc)], :].copy()


def speed() -> None:
    print(
        f"\nLibXC's time over ours for {cation_density().shape[-1]} points; on NumPy in brackets\n"
    )
    print("| functional | RKS, order 1 | RKS, order 2 | UKS, order 1 | UKS, order 2 |")
    print("|---|---|---|---|---|")
    for ours, theirs in IN_LIBXC.items():
        cells = []
        for spin in SPINS.values():
            for order in 1, 2:
                rho = density(ours, spin)
                libxc, compiled = race(5, *(call(xc, rho, order, 1) for xc in (theirs, ours)))
                with on_numpy():
                    (replayed,) = race(2, call(ours, rho, order, 1))
                cells.append(f"{libxc / compiled:.1f} ({libxc / replayed:.1f})")
        print(f"| `{ours}` | {' | '.join(cells)} |", flush=True)


def start() -> None:
    print("\nSeconds from defining exchange and correlation to a first result, in a new process\n")
    print("| functional | RKS, order 1 | UKS, order 1 | RKS, order 3 | UKS, order 3 |")
    print("|---|---|---|---|---|")
    for name in "my_pbe", "my_r2scan":
        cells = []
        for order in "13":
            for spin in "01":
                command = [sys.executable, "-c", NEW_PROCESS, name, spin, order]
                output = subprocess.check_output(command, env=os.environ | {"OMP_NUM_THREADS": "1"})
                cells.append(f"{float(output):.2f}")
        print(f"| `{name}_x,{name}_c` | {' | '.join(cells)} |", flush=True)


def scan() -> None:
    rho = density("my_pbe_x", 0)

    def hundred(first: float) -> None:
        for kappa in np.linspace(first, first + 0.1, 100):
            dft.libxc.eval_xc1(f"my_pbe_x(kappa={kappa}), my_pbe_c", rho)

    before = _kernel.cache_info().misses
    hundred(0.1)
    print(f"\n100 values of kappa: {_kernel.cache_info().misses - before} compilation,", end=" ")
    print(f"then {10 * seconds(hundred, 0.3):.2f} ms a value")
    tracemalloc.start()
    for n in range(1, 7):
        hundred(n)
        print(f"{tracemalloc.get_traced_memory()[0] / 1e6:.2f} MB held after {100 * n} more")
    tracemalloc.stop()


def main() -> None:
    sections = {section.__name__: section for section in (speed, start, scan)}
    lib.num_threads(1)
    print(f"LibXC {dft.libxc.__version__}. Back end: {kernel.back_end()}")
    for name in sys.argv[1:] or sections:
        sections[name]()


if __name__ == "__main__":
    main()
