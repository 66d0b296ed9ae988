"""How far the results of `pyscf-chachiyo run` are from those of `run --exact`.

python benchmarks/against_exact.py FILE.xyz [any other arguments of run]
"""

from __future__ import annotations

import json
import subprocess
import sys

from timing import RUN


def records(*arguments: str) -> list[dict]:
    lines = subprocess.check_output([*RUN, *arguments]).splitlines()
    return sorted(map(json.loads, lines), key=lambda record: record["name"])


if __name__ == "__main__":
    print(f"{'name':12} {'fitted':6} {'hartree':>9} {'debye':>9}")
    # The default goes first: with --out, it would reuse the exact records.
    for fast, exact in zip(records(*sys.argv[1:]), records(*sys.argv[1:], "--exact"), strict=True):
        energy = fast["e_tot"] - exact["e_tot"]
        dipole = fast["dipole"] - exact["dipole"]
        print(f"{fast['name']:12} {fast['fitted']!s:6} {energy:9.1e} {dipole:9.1e}")
