"""The settings for which a Kohn-Sham object last computed an energy. PySCF keeps no such record.

Ours is a stamp in `scf_summary`, which objects with our names get at each energy. Python salts its
hashes, so a stamp from another process tells nothing.
"""

from typing import Any

import numpy as np
from pyscf import gto

from .xc_code import split

STAMP = "settings_hash"  # the key in `scf_summary`
_THIS_PROCESS = hash(__name__)
_TABLES = "atom_grid", "prune", "radii_table"  # options of a grid or a solvent that are no scalars


def stamp(mf: Any) -> tuple[int, int]:
    """Of the functional, the molecule, and what else is in the Hamiltonian."""
    mol = mf.mol
    arrays = mol._atm, mol._bas, mol._ecpbas, mol._env[gto.PTR_ENV_START :]
    is_cell = hasattr(type(mol), "lattice_vectors")  # asking a Mole would import all of PySCF
    periodic = (str(mol.a), mol.dimension) if is_cell else None
    electrons = mol.nelectron, mol.spin, str(vars(mf).get("_nelec"))
    molecule = *(np.asarray(a).tobytes() for a in arrays), electrons, mol.cart
    omega = getattr(mf._numint, "omega", None)  # other extensions bring their own NumInt
    defined = id(vars(mf._numint).get("eval_xc"))  # by define_xc_
    functional = str(mf.xc), split(mf.xc), mf.disp, mf.nlc, omega, defined
    additions = (vars(mf).get(name) for name in ("with_x2c", "with_solvent", "mm_mol", "get_hcore"))
    return _THIS_PROCESS, hash((molecule, periodic, functional, *map(type, additions)))


def have_changed(mf: Any) -> bool:
    """Whether the settings are known to have changed since the last energy."""
    before = mf.scf_summary.get(STAMP, (None,))
    return before[0] == _THIS_PROCESS and before[:2] != stamp(mf)


def stamp_result(mf: Any) -> Any:
    """Add the energy to the stamp, of an object that is known to have just computed it."""
    mf.scf_summary[STAMP] = _stamp_with_result(mf)
    return mf


def has_result_stamp(mf: Any) -> bool:
    return len(stored := mf.scf_summary.get(STAMP, ())) > 2 and stored == _stamp_with_result(mf)


def _stamp_with_result(mf: Any) -> tuple[Any, ...]:
    """Whatever wraps an object, as `x2c` and `density_fit` do, gives it another class."""
    parts = (vars(part).items() for part in (mf.grids, vars(mf).get("with_solvent")) if part)
    options = [x for part in parts for x in part if np.isscalar(x[1]) or x[0] in _TABLES]
    return *stamp(mf), float(mf.e_tot), type(mf).__name__, hash(str(options))
