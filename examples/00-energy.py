"""The energy of a molecule with Chachiyo's functional, alone and in a hybrid."""

from pyscf import dft, gto

import pyscf_chachiyo  # noqa: F401  (the import teaches PySCF the names)

mol = gto.M(atom="O 0 0 0.119; H 0 0.763 -0.477; H 0 -0.763 -0.477", basis="6-31g", verbose=0)

mf = dft.RKS(mol)
mf.xc = "chachiyo"
print(f"Chachiyo: {mf.kernel():.6f} hartree")

# Exchange stands before the comma and correlation after it, as always in PySCF.
mf.xc = "0.25*HF + 0.75*chachiyo, chachiyo"
print(f"With a quarter of exact exchange: {mf.kernel():.6f} hartree")
