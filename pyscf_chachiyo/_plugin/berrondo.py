"""Self-consistent Berrondo exchange.

It needs the distance to the nucleus and Np/N, which `eval_xc` is never given. `NumInt.nr_rks` and
`nr_uks` hold the molecule, the grid and the density matrix, so it joins in there. All else in
PySCF reaches `eval_xc`, which refuses.
"""

from collections.abc import Callable, Iterator, Sequence
from math import pi
from typing import Any

import numpy as np
import scipy.linalg
from pyscf import gto
from pyscf.dft import numint

from .._engine import Array
from .._functionals.berrondo import exchange
from .._functionals.spin import EXCHANGE_THRESHOLD
from .basis import per_function
from .xc_code import split, without_berrondo

Integrator = Callable[..., tuple[Any, Any, Any]]  # gives the electrons, the energy and the matrix

# A count this close to a whole or half electron is taken for it. The rest is polarisation, as by
# a field, which makes no p electron of an s electron.
_COUNT_TOLERANCE = 0.02
_LEAST_OCCUPATION = 0.01  # of a natural orbital that counts as occupied
_NEAREST = 1e-10  # bohr, for a grid point on the nucleus


def integrate(
    n_spins: int,
    original: Integrator,
    ni: Any,
    mol: Any,
    grids: Any,
    xc_code: Any,
    dms: Any,
    *args: Any,
    **kwargs: Any,
) -> tuple[Any, Any, Any]:
    """`nr_rks` or `nr_uks`, with our term added to what it makes of the other terms."""
    xc = split(xc_code)
    if xc is None or not xc.berrondo or "eval_xc" in vars(ni):  # define_xc_ overrides xc
        return original(ni, mol, grids, xc_code, dms, *args, **kwargs)
    atom = only_atom(mol)
    n_electrons, energy, matrix = original(
        ni, mol, grids, without_berrondo(xc_code), dms, *args, **kwargs
    )

    counts, energies, matrices = [], [], []
    for spins in _by_spin(dms, n_spins):  # one density at a time, as each has its own Np/N
        ours = _AtomNumInt(atom, [p_share(mol, atom, dm) for dm in spins])
        dm = spins if n_spins == 2 else 2 * spins[0]
        n, e, v = original(ours, mol, grids, "berrondo", dm, *args, **kwargs)
        counts.append(n)
        energies.append(e)
        matrices.append(v)
    # PySCF puts the densities after the spins, and drops their axis if there is only one.
    n_electrons = np.stack(counts, axis=-1).reshape(np.shape(n_electrons))[()]
    energy = energy + xc.berrondo * np.reshape(energies, np.shape(energy))
    matrix = matrix + xc.berrondo * np.stack(matrices, axis=-3).reshape(np.shape(matrix))
    return n_electrons, energy, matrix


def _by_spin(dms: Any, n_spins: int) -> Array:
    """The shape (densities, spins, nao, nao). A lone matrix is a total density to `nr_uks` too."""
    dms = np.asarray(dms)
    if n_spins == 1 or dms.ndim == 2:
        dms = np.array([dms / 2] * n_spins)
    return dms.reshape(n_spins, -1, *dms.shape[-2:]).swapaxes(0, 1)


class _AtomNumInt(numint.NumInt):  # type: ignore[misc]
    """Evaluates our term alone, and notes where each block of grid points lies.

    Np/N belongs to the configuration, so the potential holds it fixed. Its derivative would only
    shift all p levels against all s levels, by enough to empty lithium's 2s.
    """

    def __init__(self, atom: int, p_shares: Sequence[float]) -> None:
        self.atom = atom
        self.p_shares = p_shares

    def block_loop(self, mol: Any, *args: Any, **kwargs: Any) -> Iterator[Any]:
        for ao, mask, weights, coords in super().block_loop(mol, *args, **kwargs):
            self.r = np.linalg.norm(coords - mol.atom_coord(self.atom), axis=1).clip(min=_NEAREST)
            yield ao, mask, weights, coords

    def eval_xc_eff(self, xc_code: str, rho: Any, *args: Any, **kwargs: Any) -> tuple[Array, Array]:
        """The energy per electron, and the derivatives by each spin's density and its gradient."""
        restricted = len(self.p_shares) == 1
        spins = np.array([rho / 2] if restricted else rho)
        energy, vxc = 0, []
        for spin, share in zip(spins, self.p_shares, strict=True):
            gradient = spin[1:]
            e = exchange(self.r, spin[0], (gradient**2).sum(axis=0), share, order=1)
            energy += e.value
            vxc.append([e.derivative((0,)), *(2 * e.derivative((1,)) * gradient)])
        per_electron = energy / spins[:, 0].sum(axis=0).clip(min=EXCHANGE_THRESHOLD)
        return per_electron, np.array(vxc[0] if restricted else vxc)


def has_pseudopotential(mol: Any, atom: int) -> bool:
    # Some remove no electron, and only soften the nucleus.
    has_ecp = any(shell[gto.ATOM_OF] == atom for shell in mol._ecpbas)
    return bool(mol.atom_nelec_core(atom) or has_ecp or mol.atom_symbol(atom) in mol._pseudo)


def real_atoms(mol: Any) -> list[int]:
    """The atoms that are no ghosts."""
    if hasattr(mol, "lattice_vectors"):
        raise ValueError("Berrondo exchange is for an isolated atom or core, not a periodic cell")
    return [atom for atom in range(mol.natm) if not gto.is_ghost_atom(mol.atom_symbol(atom))]


def require_all_electrons(mol: Any, atom: int) -> None:
    if has_pseudopotential(mol, atom):
        raise ValueError(
            f"Berrondo exchange needs all electrons, and {mol.atom_pure_symbol(atom)} has a "
            "pseudopotential"
        )


def only_atom(mol: Any) -> int:
    atoms = real_atoms(mol)
    if len(atoms) != 1:
        raise ValueError(f"Berrondo exchange is for one atom or ion, not {len(atoms)} atoms")
    require_all_electrons(mol, atoms[0])
    return atoms[0]


def p_share(mol: Any, atom: int, dm: Array) -> float:
    """Np/N of one spin's density matrix. Refuses occupied d and f shells.

    In an open shell, s orbitals take on some d character and p orbitals some f. Parity survives
    that, so the p electrons are counted as the odd ones.
    """
    overlap = mol.intor_symmetric("int1e_ovlp")
    _require_s_and_p(mol, atom, dm.real, overlap)
    n = np.vdot(overlap, dm.real)
    n_p = (n - np.vdot(_inversion(mol, atom), dm.real)) / 2
    return _count(n_p) / _count(n) if _count(n) else 0.0


def _count(electrons: float) -> float:
    nearest = round(2 * electrons) / 2
    return float(nearest if abs(electrons - nearest) < _COUNT_TOLERANCE else electrons)


def _inversion(mol: Any, atom: int) -> Array:
    """The overlap of the basis with its image through the nucleus."""
    image = mol.copy().set(verbose=0, symmetry=False)
    image.set_geom_(2 * mol.atom_coord(atom) - mol.atom_coords(), unit="Bohr")
    signs = (-1) ** per_function(mol, gto.ANG_OF)
    return gto.intor_cross("int1e_ovlp", mol, image) * signs


def _require_s_and_p(mol: Any, atom: int, dm: Array, overlap: Array) -> None:
    """No combination of occupied orbitals may lie mostly in the d and higher functions."""
    values, vectors = np.linalg.eigh(overlap)
    to_orthonormal = (vectors * np.sqrt(abs(values))).T
    occupations, natural = np.linalg.eigh(to_orthonormal @ dm @ to_orthonormal.T)
    occupied = natural[:, occupations > _LEAST_OCCUPATION]

    # A Cartesian d shell also holds an s function.
    spherical = to_orthonormal @ mol.cart2sph_coeff() if mol.cart else to_orthonormal
    centres, ells = (per_function(mol, slot, cart=False) for slot in (gto.ATOM_OF, gto.ANG_OF))
    higher = spherical[:, (centres == atom) & (ells > 1)]
    if occupied.size and higher.size:
        angle = scipy.linalg.subspace_angles(occupied, higher).min()
        if angle < pi / 4:
            raise ValueError(
                "Berrondo exchange is for s and p electrons, and this "
                f"{mol.atom_pure_symbol(atom)} atom has an occupied d or f shell. If only the "
                "initial guess has, as for an ion like Ti4+, set mf.init_guess = '1e'"
            )
