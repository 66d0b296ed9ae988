"""That a substance does not depend on how it is given, and what its conformers cost. In def2-SVP.

python benchmarks/substances.py [spellings] [octane]
"""

from __future__ import annotations

import sys
import time

import numpy as np
from pyscf import gto

from pyscf_chachiyo import thermochemistry
from pyscf_chachiyo._geometry.conformers import search
from pyscf_chachiyo._postprocess.atomization import KCAL


def conformer(smiles: str, which: int) -> gto.Mole:
    """The force field's, by its place in the order of energy."""
    found = search(smiles)
    atoms = list(zip(found.elements, found.conformers[which].coords, strict=True))
    return gto.M(atom=atoms, unit="bohr", basis="def2-svp", verbose=0)


def spellings() -> None:
    starts = [("OCCF", 0), ("FCCO", 1), ("C(O)CF", -1)]
    gibbs = [thermochemistry(conformer(*start), conformers=True).gibbs for start in starts]
    print(
        f"Three spellings, each from another conformer: {KCAL * np.ptp(gibbs):.4f} kcal/mol apart"
    )


def octane() -> None:
    seconds = []
    for conformers in False, True:
        start = time.process_time()
        thermochemistry(conformer("CCCCCCCC", 0), conformers=conformers)
        seconds.append(time.process_time() - start)
    print(f"One conformer takes {seconds[0]:.0f} s, and all {seconds[1] / seconds[0]:.2f} of that")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("spellings", "octane"):
        {"spellings": spellings, "octane": octane}[part]()
