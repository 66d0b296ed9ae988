"""An atom's exchange energy by Berrondo and Flores-Riveros, J. Chem. Phys. 72, 6299 (1980)."""

from pyscf import dft, gto, scf

import pyscf_chachiyo

mol = gto.M(atom="Be", basis="cc-pvdz", verbose=0)

# From the density of a finished calculation, as in the paper's tables.
result = pyscf_chachiyo.berrondo_exchange(scf.RHF(mol).run())
print(f"Berrondo exchange: {result.e_x:.4f} hartree")
print(f"Exact exchange: {result.e_exact:.4f} hartree")
print(f"Dirac exchange: {result.e_dirac:.4f} hartree")

# Self-consistently. Nothing follows the comma, so there is no correlation.
mf = dft.RKS(mol, xc="berrondo,").run()
print(f"Self-consistent total energy: {mf.e_tot:.4f} hartree")
