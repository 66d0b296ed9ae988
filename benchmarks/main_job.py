"""The time of `pyscf-chachiyo run`, beside that of a plain PySCF script with LibXC's Chachiyo.

    python benchmarks/main_job.py [ratio] [alkanes] [caffeine]

Each calculation is a new process in QZP-g, with the threads and the memory of the environment.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from ase import Atoms
from ase.build import molecule
from ase.io import read, write

PLAIN = """
import json, sys
from pyscf import dft, gto
elements = ("H", "C")
basis = {e: [shell for shell in gto.basis.load("qzp", e) if shell[0] <= 3] for e in elements}
mf = dft.RKS(gto.M(atom=sys.argv[1], basis=basis, verbose=0), xc="gga_x_chachiyo,gga_c_chachiyo")
print(json.dumps({"e_dft": mf.kernel(), "converged": bool(mf.converged)}))
"""
RUN = ["-m", "pyscf_chachiyo", "run", "--json"]


def measure(arguments: list[str], atoms: Atoms) -> tuple[float, float, float]:
    """Seconds, peak megabytes and the energy."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := f"{folder}/molecule.xyz", atoms, format="xyz")
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments, path], stdout=subprocess.PIPE)
        record = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    if not record["converged"]:
        raise RuntimeError(f"{atoms.get_chemical_formula()} did not converge")
    return time.perf_counter() - start, usage.ru_maxrss * 1024e-6, record["e_dft"]


def alkane(n: int) -> Atoms:
    """A straight chain with tetrahedral angles."""
    along, across = np.sqrt(2 / 3), np.sqrt(1 / 3)
    carbons = [np.array([along * i, across * (i % 2), 0]) * 1.53 for i in range(-1, n + 1)]
    hydrogens = [
        carbon + 1.09 * np.array([0, across * (1 if i % 2 else -1), along * side])
        for i, carbon in enumerate(carbons[1:-1])
        for side in (1, -1)
    ]
    for end, beyond in (1, 0), (-2, -1):
        hydrogens.append(carbons[end] + (carbons[beyond] - carbons[end]) * 1.09 / 1.53)
    return Atoms(f"C{n}H{2 * n + 2}", [*carbons[1:-1], *hydrogens])


def ratio() -> None:
    for name in "C2H6", "C6H6":
        ours, _, energy = measure(RUN, molecule(name))
        plain, _, exact = measure(["-c", PLAIN], molecule(name))
        print(
            f"{name}: plain {plain:.1f} s, run {ours:.1f} s, {plain / ours:.1f} times as fast; "
            f"the energies differ by {energy - exact:.1e} hartree",
            flush=True,
        )


def alkanes() -> None:
    sizes, times = [], []
    for n in 2, 4, 6, 8, 10:
        seconds, megabytes, _ = measure(RUN, alkane(n))
        print(f"C{n}H{2 * n + 2}: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
        sizes.append(3 * n + 2)
        times.append(seconds)
    print(f"time grows as atoms^{np.polyfit(np.log(sizes), np.log(times), 1)[0]:.2f}")


def caffeine() -> None:
    seconds, megabytes, energy = measure(RUN, read(Path(__file__).with_name("caffeine.xyz")))
    print(f"caffeine: {seconds:.0f} s, {megabytes:.0f} MB, e_dft {energy:.6f}", flush=True)


if __name__ == "__main__":
    parts = {"ratio": ratio, "alkanes": alkanes, "caffeine": caffeine}
    for part in [parts[name] for name in sys.argv[1:] or parts]:
        part()
