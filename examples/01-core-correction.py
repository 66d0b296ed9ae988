"""A total energy as in Molecules 25, 3485 (2020): the basis qzp-g, and the core correction."""

from pyscf import dft, gto

import pyscf_chachiyo

mol = gto.M(atom="Cl 0 0 0; H 0 0 1.2746", basis="qzp-g", verbose=0)
mf = dft.RKS(mol, xc="chachiyo").run()

# Each element gets a constant, so the correction cancels in a balanced reaction.
result = pyscf_chachiyo.core_correction(mf)
print(f"Kohn-Sham energy: {result.e_dft:.6f} hartree")
for element, correction in zip(mol.elements, result.per_atom, strict=True):
    print(f"Core of {element}: {correction:.6f} hartree")
print(f"Total energy: {result.e_tot:.6f} hartree")
