"""Self-consistent Berrondo exchange.

It needs the distance to the nucleus and Np/N, which `eval_xc` is never given. `NumInt.nr_rks` and
`nr_uks` hold the molecule, the grid and the density matrix, so it joins in there. All else in
PySCF reaches `eval_xc`, which refuses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from pyscf.dft import numint

from .._engine import Array
from .._functionals.berrondo import exchange
from .._functionals.spin import EXCHANGE_THRESHOLD
from .atom import distances, only_atom, p_share
from .names import split, without_berrondo

Integrator = Callable[..., tuple[Any, Any, Any]]  # gives the electrons, the energy and the matrix


def integrate(
    n_spins: int,
    stock: Integrator,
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
        return stock(ni, mol, grids, xc_code, dms, *args, **kwargs)
    atom = only_atom(mol)
    others = stock(ni, mol, grids, without_berrondo(xc_code), dms, *args, **kwargs)

    results = []
    for spins in _by_spin(dms, n_spins):
        ours = _AtomNumInt(atom, [p_share(mol, atom, dm) for dm in spins])
        dm = spins if n_spins == 2 else 2 * spins[0]
        results.append(stock(ours, mol, grids, "berrondo", dm, *args, **kwargs))
    n, e, v = zip(*results, strict=True)
    n_electrons, energy, matrix = (
        np.stack(parts, axis=axis).reshape(np.shape(like))[()]
        for parts, axis, like in zip((n, e, v), (-1, -1, -3), others, strict=True)
    )
    return n_electrons, others[1] + xc.berrondo * energy, others[2] + xc.berrondo * matrix


def _by_spin(dms: Any, n_spins: int) -> Array:
    """The shape (densities, spins, nao, nao). A lone matrix is a total density to `nr_uks` too."""
    dms = np.asarray(dms)
    if n_spins == 1 or dms.ndim == 2:
        dms = np.array([dms / 2] * n_spins)
    return dms.reshape(n_spins, -1, *dms.shape[-2:]).swapaxes(0, 1)


class _AtomNumInt(numint.NumInt):  # type: ignore[misc]
    """Evaluates our term alone, and notes where each block of grid points lies.

    Np/N belongs to the configuration, so the potential holds it fixed. Its slope would only shift
    all p levels against all s levels, by enough to empty lithium's 2s.
    """

    def __init__(self, atom: int, p_shares: Sequence[float]) -> None:
        self.atom = atom
        self.p_shares = p_shares

    def block_loop(self, mol: Any, *args: Any, **kwargs: Any) -> Iterator[Any]:
        for ao, mask, weights, coords in super().block_loop(mol, *args, **kwargs):
            self.r = distances(mol, self.atom, coords)
            yield ao, mask, weights, coords

    def eval_xc_eff(self, xc_code: str, rho: Any, *args: Any, **kwargs: Any) -> tuple[Array, Array]:
        """The energy per electron, and the slopes by each spin's density and its gradient."""
        restricted = len(self.p_shares) == 1
        spins = np.array([rho / 2] if restricted else rho)
        energy, slopes = 0, []
        for spin, share in zip(spins, self.p_shares, strict=True):
            gradient = spin[1:]
            e = exchange(self.r, spin[0], (gradient**2).sum(axis=0), share, order=1)
            energy += e.value
            slopes.append([e.derivative((0,)), *(2 * e.derivative((1,)) * gradient)])
        per_electron = energy / spins[:, 0].sum(axis=0).clip(min=EXCHANGE_THRESHOLD)
        return per_electron, np.array(slopes[0] if restricted else slopes)
