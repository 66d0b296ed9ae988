"""Find the lowest state of a stretched bond with `solve`, the SCF behind `pyscf-chachiyo run`."""

from pyscf import gto

import pyscf_chachiyo

mol = gto.M(atom="H 0 0 0; H 0 0 3", basis="6-31g", verbose=0)

# The result is an ordinary PySCF object. A singlet stays restricted unless you say otherwise.
restricted = pyscf_chachiyo.solve(mol)
print(f"Restricted: {restricted.e_tot:.6f} hartree")

lowest = pyscf_chachiyo.solve(mol, broken_symmetry=True)
print(f"Broken symmetry: {lowest.e_tot:.6f} hartree")
print(f"<S^2>: {lowest.spin_square()[0]:.3f}")

atom = pyscf_chachiyo.solve(gto.M(atom="H", spin=1, basis="6-31g", verbose=0))
print(f"Two atoms: {2 * atom.e_tot:.6f} hartree")
