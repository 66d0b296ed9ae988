"""Optimise a geometry, and get its harmonic frequency. It needs the extra `optimize`."""

import numpy as np
from pyscf import dft, gto
from pyscf.geomopt.geometric_solver import optimize
from pyscf.hessian.thermo import harmonic_analysis

import pyscf_chachiyo  # noqa: F401  (the import teaches PySCF the names)

rough = gto.M(atom="H 0 0 0; H 0 0 0.8", basis="6-31g**", verbose=0)
mol = optimize(dft.RKS(rough, xc="chachiyo"))
first, second = mol.atom_coords(unit="angstrom")
print(f"Bond length: {np.linalg.norm(first - second):.4f} angstrom")

mf = dft.RKS(mol, xc="chachiyo").run()
print(f"Largest gradient: {abs(mf.Gradients().kernel()).max():.6f} hartree/bohr")
# The stretch is the highest mode, above the rotations.
modes = harmonic_analysis(mol, mf.Hessian().kernel(), exclude_rot=False)
print(f"Harmonic frequency: {modes['freq_wavenumber'][-1].real:.0f} 1/cm")
