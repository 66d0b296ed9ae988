"""The water dimer's interaction energy with D4 dispersion. It needs the extra `dispersion`.

The D4 parameters are this project's fit, and no part of the Chachiyos' functional.
"""

from pyscf import dft, gto
from pyscf.data.nist import AVOGADRO, HARTREE2J

import pyscf_chachiyo  # noqa: F401  (the import teaches PySCF the names)

KCAL = HARTREE2J * AVOGADRO / 4184

donor = [("O", (0, 0, 0)), ("H", (0.96, 0, 0)), ("H", (-0.24, 0.93, 0))]
acceptor = [("O", (2.92, 0, 0)), ("H", (3.25, -0.49, 0.76)), ("H", (3.25, -0.49, -0.76))]


def ghosts(atoms):
    """They lend their basis functions to the other monomer: the counterpoise correction."""
    return [(f"ghost-{element}", position) for element, position in atoms]


interaction = dispersion = 0
systems = donor + acceptor, donor + ghosts(acceptor), ghosts(donor) + acceptor
for sign, atoms in zip((1, -1, -1), systems, strict=True):
    mf = dft.RKS(gto.M(atom=atoms, basis="6-31g*", verbose=0), xc="chachiyo-d4").run()
    interaction += sign * mf.e_tot
    dispersion += sign * mf.scf_summary["dispersion"]
print(f"Interaction: {KCAL * interaction:.2f} kcal/mol")
print(f"Of which dispersion: {KCAL * dispersion:.2f} kcal/mol")
