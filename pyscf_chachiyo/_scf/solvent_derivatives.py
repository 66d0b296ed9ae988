"""The derivatives of PCM's energy by the nuclei, at a fixed density matrix.

They equal PySCF's, which holds 50 matrices of the cavity's size and computes its integrals anew for
each coordinate. The symbols are those of A. W. Lange and J. M. Herbert, J. Chem. Phys. 133, 244111
(2010), as PySCF has them. With c = f/(2 pi), or 0 for a conductor, and the solute's potential v:

    E = v.q / 2        K q = R v        K = S - c D A S        R = -f + c D A        K'p = v

A name like `dv` is a derivative by every coordinate, as [atom, axis, point].
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np
from scipy.linalg import lu_solve
from scipy.special import erf

from .._engine import Array
from .._plugin.hessian import translationally_invariant

CONDUCTORS = {"C-PCM", "CPCM", "COSMO"}
METHODS = {*CONDUCTORS, "IEF-PCM", "IEFPCM", "SMD"}
_COMPONENTS = {"int1e_grids_ip": 3, "int1e_grids_ipvip": 9, "int1e_grids_ipip": 9}


class Derivatives:
    """A mixin for PCM and SMD."""

    _cavity: Any = None

    def at(self: Any, dm: Array) -> "_Cavity":
        dm = np.asarray(dm).reshape(-1, *dm.shape[-2:]).sum(axis=0)
        if self._cavity is None or not np.array_equal(dm, self._cavity.dm):
            last = (self._intermediates or {}).get("dm")
            if last is None or np.linalg.norm(last - dm) > 1e-10:
                self._get_vind(dm)
            self._cavity = _Cavity(self, dm)
        return self._cavity

    def grad(self: Any, dm: Array) -> Array:
        from pyscf.solvent.grad.smd import get_cds

        return self.at(dm).gradient() + (get_cds(self) if self.method == "SMD" else 0)

    def hess(self: Any, dm: Array) -> Array:
        from pyscf.solvent.hessian.smd import get_cds

        movable = self.copy().set(mol=self.mol.copy())  # older PySCF moves its atoms in place
        return self.at(dm).hessian() + (get_cds(movable) if self.method == "SMD" else 0)

    def make_h1(self: Any, dm: Array) -> Array:
        """Of the solvent's potential, as [atom, axis, function, function]."""
        cavity = self.at(dm)
        by_charges = self._get_vmat(cavity.response[0]).reshape(cavity.by_integrals.shape)
        return cavity.by_integrals + by_charges


class _Cavity:
    """The first derivatives, which the gradient and the Hessian share."""

    def __init__(self, solvent: Any, dm: Array) -> None:
        from pyscf.solvent.grad.pcm import get_dF_dA

        self.mol, self.surface, self.dm = solvent.mol, solvent.surface, dm
        self.lu, known = solvent._factors(), solvent._intermediates
        self.S, self.D, self.A, self.R = (known[name] for name in "SDAR")
        self.q, self.q_sym, v, f = (known[name] for name in ("q", "q_sym", "v_grids", "f_epsilon"))
        self.c = 0 if solvent.method.upper() in CONDUCTORS else f / (2 * np.pi)
        self.spheres = [slice(*ends) for ends in self.surface["gslice_by_atom"]]
        self.switching = ("ISWIG",) if "R_J" in self.surface else ()

        self.p = lu_solve(self.lu, v, trans=1)
        self.u, self.w = v + self.S @ self.q, self.c * self.p @ self.D
        self.y = self.p - self.A * self.w  # so that p'K = y'S
        # A is proportional to the switching function F, and the diagonal of S to its inverse.
        dF = get_dF_dA(self.surface, *self.switching)[0].transpose(1, 2, 0)
        self.d_log_F = dF / self.surface["switch_fun"]
        self.dS_q, self.dS_y, self.dD_Au, self.p_dD = self._matrices_derivatives()
        self.dv, self.by_integrals = self._potentials_derivatives()

    def gradient(self) -> Array:
        dA = self.A * self.d_log_F
        of_cavity = self.c * self.dD_Au @ self.p + dA @ (self.w * self.u) - self.dS_q @ self.y
        return of_cavity / 2 + self.dv @ self.q_sym

    @cached_property
    def response(self) -> tuple[Array, Array]:
        """Of the charges, and half of the Hessian's products of first derivatives."""
        dA, shape = self.A * self.d_log_F, self.dv.shape
        p_dR = self.c * self.p_dD * self.A + dA * self.w
        through_D = self.dD_Au + _times(self.D, dA * self.u + self.A * self.dS_q)
        K_dq = _times(self.R, self.dv) - self.dS_q + self.c * through_D
        K_dp = self.dv - self.dS_y + _times(self.S, p_dR)
        dq = lu_solve(self.lu, K_dq.reshape(-1, shape[-1]).T).T.reshape(shape)
        dp = lu_solve(self.lu, K_dp.reshape(-1, shape[-1]).T, trans=1).T.reshape(shape)
        pairs = (K_dp, dq), (p_dR, self.dv + self.dS_q), (self.c * self.p_dD, dA * self.u)
        products: Any = sum(_blocks(*pair) for pair in pairs)
        return (dq + p_dR + _times(self.R.T, dp)) / 2, products

    def hessian(self) -> Array:
        """Each term is half of the blocks between different atoms, which determine the rest."""
        from pyscf.solvent.hessian.pcm import get_d2F_d2A

        of_diagonal = self.y * self.S.diagonal() * self.q
        weights = (of_diagonal + self.A * self.w * self.u) / self.surface["switch_fun"]
        half = get_d2F_d2A(self.surface, *self.switching)[0] @ weights / 4
        half += (self.response[1] - _blocks(self.d_log_F * of_diagonal, self.d_log_F)) / 2
        half += self._matrices_curvature() / 2 + self._potentials_curvature()
        return translationally_invariant(half + half.transpose(1, 0, 3, 2))

    def _pairs(self, order: int) -> Iterator[Any]:
        """Of spheres, as the points of one move together. S is g[0], and D is -g[1] d.n."""
        coords, zeta = self.surface["grid_coords"].T, self.surface["charge_exp"]
        for (a, i), (b, j) in permutations(enumerate(self.spheres), 2):
            d, n = coords[:, i, None] - coords[:, None, j], self.surface["norm_vec"][j].T[:, None]
            g = radial(d, 1 / (zeta[i, None] ** -2 + zeta[j] ** -2), order + bool(self.c))
            yield a, i, b, j, d, n, g

    def _matrices_derivatives(self) -> Array:
        """dS q, dS y, dD A u and p'dD."""
        dS_q, dS_y, dD_Au, p_dD = results = np.zeros((4, *self.d_log_F.shape))
        results[:2] -= self.d_log_F * self.S.diagonal() * np.array([[[self.q]], [[self.y]]])
        for a, i, b, j, d, n, g in self._pairs(1):
            dS = g[1] * d
            products = [(dS_q, i, dS @ self.q[j]), (dS_y, i, dS @ self.y[j])]
            if self.c:
                dD = -g[2] * np.einsum("xij,xij->ij", d, n) * d - g[1] * n
                products += (dD_Au, i, dD @ (self.A * self.u)[j]), (p_dD, j, self.p[i] @ dD)
            for result, points, product in products:
                result[a, :, points] += product
                result[b, :, points] -= product
        return results

    def _matrices_curvature(self) -> Array:
        """Half of c p'D A u - y'S q, by the points' positions."""
        half = np.zeros((self.mol.natm, self.mol.natm, 3, 3))
        for a, i, b, j, d, n, g in self._pairs(2):
            half[a, b] += _curvature(d, g[1:], np.outer(self.y[i], self.q[j]))
            if self.c:
                weights = self.c * np.outer(self.p[i], (self.A * self.u)[j])
                mixed = np.einsum("xij,ij->xj", d, g[2] * weights) @ n[:, 0].T
                half[a, b] += _curvature(d, g[2:], weights * (d * n).sum(axis=0)) + mixed + mixed.T
        return half

    def _integrals(self, *names: str) -> Iterator[Any]:
        """As [component, point, function, function], with the nuclei's offsets and potentials.

        A Gaussian charge is a point charge with a screened interaction, whose integrals take half
        the time. Up to 48 points of a sphere have the same exponent.
        """
        mol, coords, zeta = self.mol, self.surface["grid_coords"], self.surface["charge_exp"]
        for owner, sphere in enumerate(self.spheres):
            for omega in np.unique(zeta[sphere]):
                k = sphere.start + np.flatnonzero(zeta[sphere] == omega)
                with mol.with_range_coulomb(omega):
                    integrals = [
                        mol.intor(name, _COMPONENTS[name], grids=coords[k]) for name in names
                    ]
                d = mol.atom_coords().T[:, :, None] - coords[k].T[:, None]
                yield owner, k, d, radial(d, omega**2, 2) * mol.atom_charges()[:, None], *integrals

    def _potentials_derivatives(self) -> tuple[Array, Array]:
        """Of the solute's potential on the points, and of the fixed charges' between functions."""
        dv, on_atom = np.zeros_like(self.d_log_F), _on_atom(self.mol)
        dV = np.zeros((self.mol.natm, 3, *self.dm.shape))
        for owner, k, d, g, integrals in self._integrals("int1e_grids_ip"):
            by_atom = g[1] * d + 2 * on_atom @ np.einsum("xkij,ij->xik", integrals, self.dm)
            by_atom[:, owner] -= by_atom.sum(axis=1)
            dv[:, :, k] = by_atom.swapaxes(0, 1)
            dV[owner] -= np.einsum("xkij,k->xij", integrals, self.q_sym[k])
        dV -= on_atom[:, None, :, None] * dV.sum(axis=0)
        return dv, dV + dV.swapaxes(2, 3)

    def _potentials_curvature(self) -> Array:
        """Half of that of q.v at fixed charges."""
        half, on_atom = np.zeros((self.mol.natm, self.mol.natm, 9)), _on_atom(self.mol)
        for owner, k, d, g, *integrals in self._integrals("int1e_grids_ipvip", "int1e_grids_ipip"):
            q = self.q_sym[k]
            both, one = (on_atom @ (np.einsum("xkij,k->xij", x, q) * self.dm) for x in integrals)
            half -= (both @ on_atom.T).transpose(1, 2, 0)
            half[:, owner] += 2 * (both + one).sum(axis=2).T
            for atom in range(self.mol.natm):
                half[atom, owner] -= _curvature(d[:, atom], g[1:, atom], q).ravel()
        return half.reshape(*half.shape[:2], 3, 3)


def radial(d: Array, zeta_squared: Any, order: int) -> Array:
    """erf(zeta r)/r, and what (1/r d/dr) makes of it again and again."""
    r_squared = np.einsum("x...,x...->...", d, d)
    x_squared = zeta_squared * r_squared
    gaussian = np.sqrt(4 / np.pi * zeta_squared) * np.exp(-x_squared.clip(max=100))
    g = np.empty((order + 1, *r_squared.shape))
    g[0] = erf(np.sqrt(x_squared)) / np.sqrt(r_squared)
    for k in range(order):
        g[k + 1] = (gaussian - (2 * k + 1) * g[k]) / r_squared
        gaussian *= -2 * zeta_squared
    return g


def _curvature(d: Array, g: Array, weights: Array) -> Array:
    """The weighted sum of a radial function's second derivatives by the offsets `d`."""
    along = (d * (g[1] * weights)).reshape(3, -1) @ d.reshape(3, -1).T
    return along + np.sum(g[0] * weights) * np.eye(3)


def _times(matrix: Array, vectors: Array) -> Array:
    return np.tensordot(vectors, matrix, (2, 1))


def _blocks(left: Array, right: Array) -> Array:
    return np.tensordot(left, right, (2, 2)).swapaxes(1, 2)


def _on_atom(mol: Any) -> Array:
    """1 where a function is an atom's, as [atom, function]."""
    return np.repeat(np.eye(mol.natm), np.diff(mol.aoslice_by_atom()[:, 2:])[:, 0], axis=1)
