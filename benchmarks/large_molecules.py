"""The time and the peak memory of `pyscf-chachiyo run`, for each file.

python benchmarks/large_molecules.py FILE.xyz ... [--frequencies, or other flags of run]
"""

from __future__ import annotations

import sys
from itertools import takewhile
from pathlib import Path

from timing import RUN, measure

if __name__ == "__main__":
    paths = list(takewhile(lambda word: not word.startswith("-"), sys.argv[1:]))
    for path in paths:
        seconds, megabytes, record = measure([*RUN, *sys.argv[1 + len(paths) :]], Path(path))
        print(f"{path}: {seconds:.0f} s, {megabytes:.0f} MB, e_tot {record['e_tot']:.6f}")
