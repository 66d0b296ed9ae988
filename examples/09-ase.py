"""Compute and relax a molecule in ASE, through PySCF's own calculator. It needs ASE."""

from ase import Atoms
from ase.optimize import BFGS
from ase.units import Hartree
from pyscf import dft, gto
from pyscf.pbc.tools.pyscf_ase import PySCF, ase_atoms_to_pyscf

import pyscf_chachiyo  # noqa: F401  (the import teaches PySCF the names)

atoms = Atoms("H2", positions=[(0, 0, 0), (0, 0, 0.8)])
mol = gto.M(atom=ase_atoms_to_pyscf(atoms), basis="6-31g**", verbose=0)

if "forces" in PySCF.implemented_properties:
    atoms.calc = PySCF(method=dft.RKS(mol, xc="chachiyo"))
    print(f"Energy: {atoms.get_potential_energy():.4f} eV")
    BFGS(atoms, logfile=None).run(fmax=0.01)
    print(f"Relaxed bond length: {atoms.get_distance(0, 1):.4f} angstrom")
else:  # PySCF 2.10's calculator takes other arguments, and gives only the energy, in hartree
    atoms.calc = PySCF(molcell=mol, mf_class=dft.RKS, mf_dict={"xc": "chachiyo"})
    print(f"Energy: {atoms.get_potential_energy() * Hartree:.4f} eV")
