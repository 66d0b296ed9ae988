"""The error of Chachiyo exchange in one ion core: Eq. (3) of Molecules 25, 3485 (2020)."""

from __future__ import annotations

from functools import cache
from itertools import accumulate

import numpy as np
from pyscf import dft, gto, lib, scf

from .._plugin.basis import qzp
from .._plugin.functional import get_functional

# The angular momenta of 1s 2s 2p 3s 3p 3d 4s 4p 4d 5s 5p: the order in which a cation fills.
_SUBSHELLS = (0, 0, 1, 0, 1, 2, 0, 1, 2, 0, 1)
CLOSED_CORES = tuple(accumulate(4 * ell + 2 for ell in _SUBSHELLS))
LAST_ELEMENT = "Xe"  # of the QZP basis

_GRID = (300, 14)  # radial and angular points; the density is spherical

# PySCF's own, which a .pyscf_conf.py may have changed. The correction is a constant of the ion.
STOCK_SCF = {
    "conv_tol": 1e-9,
    "conv_tol_grad": None,
    "conv_check": True,
    "init_guess": "minao",
    "diis": True,
    "diis_space": 8,
    "diis_damp": 0,
    "diis_start_cycle": 1,
    "damp": 0,
    "level_shift": 0,
    "direct_scf": True,
    "direct_scf_tol": 1e-13,
}


@cache
def core_exchange_correction(symbol: str, n_electrons: int) -> float:
    """Eq. (3), -(DFTx - HFx), in hartree, for the element's ion with `n_electrons` left."""
    with lib.temporary_env(gto.Mole, cart=False):  # PySCF's first guess builds its own molecule
        hf = _hartree_fock(symbol, n_electrons)
    dm = hf.make_rdm1()
    hf_x = -np.vdot(dm, hf.get_k(dm=dm)) / 4

    grids = (
        dft.Grids(hf.mol).set(atom_grid=_GRID, radi_method=dft.radi.treutler, prune=None).build()
    )
    ao = dft.numint.eval_ao(hf.mol, grids.coords, deriv=1)
    rho = dft.numint.eval_rho(hf.mol, ao, dm, xctype="GGA")
    epsilon = get_functional("chachiyo_x")(None, rho, deriv=0)[0]
    dft_x = np.dot(grids.weights, rho[0] * epsilon)
    return float(-(dft_x - hf_x))


def _hartree_fock(symbol: str, n_electrons: int) -> scf.hf.RHF:
    filled = _SUBSHELLS[: CLOSED_CORES.index(n_electrons) + 1]
    ion = gto.M(
        atom=[(symbol, (0, 0, 0))],
        charge=gto.charge(symbol) - n_electrons,
        # In a spherical ion, shells of a higher l stay empty: this is QZP-g's result.
        basis={symbol: qzp(symbol, highest_l=max(filled))},
        symmetry="SO3",
        verbose=0,
        parse_arg=False,
    )
    hf = scf.RHF(ion).set(**STOCK_SCF).set(conv_tol=1e-10, max_cycle=50, chkfile=None)
    # Orbital energies alone could put 4s before 3d. An irrep's name starts with its l: "p-1".
    hf.irrep_nelec = {irrep: 2 * filled.count("spd".index(irrep[0])) for irrep in ion.irrep_name}
    if not hf.run().converged:
        raise RuntimeError(
            f"Hartree-Fock did not converge for the {n_electrons}-electron core of {symbol}"
        )
    return hf
