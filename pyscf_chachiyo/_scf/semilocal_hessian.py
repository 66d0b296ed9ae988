"""The semilocal functional's part of the Hessian, at a fixed density matrix and on a fixed grid.

PySCF builds nine matrices for each atom, and three for the potential. Here all atoms share the
nine, and the potential is needed only on the occupied orbitals.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscf import lib

from .._engine import Array
from .._functionals.evaluate import N_ROWS
from .._integrals.derivatives import ownership
from .._integrals.numint import BLOCK, DERIVATIVES, Block, applied, density, occupied_orbitals


def semilocal_part(mf: Any) -> tuple[Array, list[Array]]:
    """A matrix that is right between different atoms, and the potential's derivatives times each
    spin's orbitals, as [coordinate, function, orbital].
    """
    mol, numint, n = mf.mol, mf._numint, 3 * mf.mol.natm
    orbitals, xctype = occupied_orbitals(mf.make_rdm1()), numint._xc_type(mf.xc)
    owns = ownership(mol)

    def share(blocks: Iterator[Block]) -> list[Array]:
        matrix, actions = np.zeros((n, n)), [np.zeros((n, *c.shape)) for c in orbitals]
        # For each spin, the potential between a function's gradient and another's, or an orbital's
        # value: <d mu|v|d nu> and <d mu|v|nu>.
        second = np.zeros((len(orbitals), mol.nao, mol.nao, 3, 3))
        first = np.zeros((len(orbitals), mol.nao, mol.nao, 3))
        for block in blocks:
            values, f = [block.values(c) for c in orbitals], block.functions
            rho = np.array([density(psi, xctype) for psi in values])
            vxc = numint.energy_and_potential(mf.xc, rho)[1] * block.weights
            moved, changes = block.ao[np.array(DERIVATIVES)], []
            for spin, (c, psi, v) in enumerate(zip(orbitals, values, vxc, strict=True)):
                changes.append(_density_changes(moved, c[f] @ psi, owns[:, f], xctype))
                half = _between_gradients(block, moved, v)
                second[spin][np.ix_(f, f)] += half + half.transpose(1, 0, 3, 2)
                weighted = applied(v, block.ao[:4]).swapaxes(1, 2)
                first[spin][np.ix_(f, f)] += (moved @ weighted).sum(axis=1).transpose(1, 2, 0)
            kernel = numint.spin_kernel(mf.xc, rho) * block.weights
            potentials = np.einsum("sxtyp,tkyp->skxp", kernel, changes)
            matrix += np.tensordot(changes, potentials, ((0, 2, 3), (0, 2, 3)))
            single, values = block.single(), [psi.astype(np.float32) for psi in values]
            for action, psi, of_spin in zip(actions, values, potentials, strict=True):
                action[:, f] += [single.action(v, psi) for v in of_spin]
        for c, action, one, two in zip(orbitals, actions, first, second, strict=True):
            terms = two * (c @ c.T)[..., None, None]
            by_atoms = np.einsum("am,mnxy,bn->axby", owns, terms, owns, optimize=True)
            matrix += 2 * by_atoms.reshape(n, n)
            rows = np.einsum("am,mnx->axmn", owns, one).reshape(n, mol.nao, -1)
            action -= (rows + rows.swapaxes(1, 2)) @ c
        return [matrix, *actions]

    pieces = [np.arange(*ends) for ends in lib.prange(0, len(mf.grids.weights), BLOCK // 4)]
    if xctype in N_ROWS:
        matrix, *actions = numint.summed(share, mol, mf.grids, deriv=2, pieces=pieces)
    else:
        matrix, *actions = share(iter([]))
    return matrix, actions


def _density_changes(moved: Array, partners: Array, owns: Array, xctype: str) -> Array:
    """By each coordinate of a nucleus. `partners` is the density matrix times the functions."""
    ends = np.cumsum([0, *owns.sum(axis=1)]).astype(int)
    atoms = map(slice, ends, ends[1:])
    return -2 * np.array([density(partners[:, a], xctype, x[:, a]) for a in atoms for x in moved])


def _between_gradients(block: Block, moved: Array, v: Array) -> Array:
    """Half of it, as [mu, nu, x, y]."""
    n, points = moved.shape[2:]
    weighted = np.einsum("yp,xymp->xmp", np.vstack([v[0] / 2, v[1:4]]), moved[:, : len(v)])
    half = block.dot(moved[:, 0].reshape(-1, points), weighted.reshape(-1, points).T)
    for row in moved.swapaxes(0, 1)[1:] if len(v) == 5 else ():
        half += block.dot(row.reshape(-1, points), (row * v[4] / 4).reshape(-1, points).T)
    return half.reshape(3, n, 3, n).transpose(1, 3, 0, 2)
