"""Optimise a geometry, and get its frequency and free energy. It needs the extra `optimize`."""

import numpy as np
from pyscf import gto

import pyscf_chachiyo

rough = gto.M(atom="H 0 0 0; H 0 0 0.8", basis="6-31g**", verbose=0)
mf = pyscf_chachiyo.optimize(rough)
first, second = mf.mol.atom_coords(unit="angstrom")
print(f"Bond length: {np.linalg.norm(first - second):.4f} angstrom")
print(f"Largest gradient: {abs(mf.Gradients().kernel()).max():.6f} hartree/bohr")

gas = pyscf_chachiyo.thermochemistry(rough, temperature=298.15)
print(f"Harmonic frequency: {gas.frequencies[0]:.0f} 1/cm")
print(f"Free energy: {gas.gibbs:.6f} hartree")
