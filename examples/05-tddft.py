"""Excitation energies by linear-response TDDFT."""

from pyscf import dft, gto
from pyscf.data.nist import HARTREE2EV

import pyscf_chachiyo  # noqa: F401  (the import teaches PySCF the names)

mol = gto.M(atom="O 0 0 0.119; H 0 0.763 -0.477; H 0 -0.763 -0.477", basis="6-31g", verbose=0)
mf = dft.RKS(mol, xc="chachiyo").run()

td = mf.TDDFT().run(nstates=3)
for state, (energy, strength) in enumerate(zip(td.e, td.oscillator_strength(), strict=True), 1):
    print(f"Singlet {state}: {energy * HARTREE2EV:.3f} eV, oscillator strength {strength:.4f}")
