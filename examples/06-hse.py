"""HSE06 with its exchange hole integrated accurately, after Moussa and Schultz, beside LibXC's.

The same name works for a periodic cell, as in `cell.KRKS(xc="hse06_ms", kpts=kpts)`.
"""

from pyscf import dft, gto
from pyscf.data.nist import HARTREE2EV

import pyscf_chachiyo  # noqa: F401  (the import teaches PySCF the names)

mol = gto.M(atom="N 0 0 0; N 0 0 1.098", basis="6-31g", verbose=0)

# The total energies differ by millihartrees, so do not mix the two in one reaction.
for xc in "hse06_ms", "hse06":
    mf = dft.RKS(mol, xc=xc).run()
    gap = mf.mo_energy[mf.mo_occ == 0].min() - mf.mo_energy[mf.mo_occ > 0].max()
    print(f"{xc}: {mf.e_tot:.6f} hartree, HOMO-LUMO gap {gap * HARTREE2EV:.3f} eV")
