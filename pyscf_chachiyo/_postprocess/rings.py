"""Ring correlation, from the eigenvalues of the orbitals' response at imaginary frequencies.

To fit a function of those eigenvalues is the idea of the sigma-functionals: E. Trushin, A.
Thierbach and A. Görling, J. Chem. Phys. 154, 014104 (2021). Our function, and the rings of each
spin alone, are this project's. With B the fitted integrals (ia|P) and d = e_a - e_i + shift:

    Pi_s(w) = B_s^T diag(2 d / (d^2 + w^2)) B_s
    G_k(Pi) = sum over its eigenvalues x of [ln(1 + k x) - k x] / k^2
    R_k = 1/(2 pi) integral dw G_k(Pi_a + Pi_b)
    S_k = 1/(2 pi) integral dw [G_k(Pi_a) + G_k(Pi_b)]

Without a shift, R_1 is the correlation energy of the random-phase approximation.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.linalg
from pyscf import df, lib, scf

from .._engine import Array
from .._integrals.auxbasis import auxbasis_size
from .._scf.plan import PROGRAM_MB, megabytes

AUXBASIS = "def2-tzvppd-ri"
POINTS = 10  # too few for the cores, so they are part of the method's definition
_FRONTIER = 0.5  # hartree: the dearest excitation whose amplitudes are looked at
_MOST_FRONTIER = 600  # excitations of one spin
_BLOCK = 2000  # excitations whose scaled integrals are held at once
_BUFFERS_MB = 150  # PySCF would fill all the memory with them


class Rings:
    """Of all electrons, with a finished calculation's orbitals and their energies."""

    def __init__(self, mf: Any) -> None:
        from pyscf.gw import rpa, urpa  # slow to import

        mol, unrestricted = mf.mol.copy(deep=False).set(verbose=0), mf.istype("UHF")
        # PySCF builds a Fock matrix unless the object has converged.
        reference = (scf.uhf.UHF if unrestricted else scf.hf.RHF)(mol).set(converged=True)
        reference.set(mo_coeff=mf.mo_coeff, mo_occ=mf.mo_occ, mo_energy=mf.mo_energy)
        theirs = (urpa.URPA if unrestricted else rpa.RPA)(reference)
        theirs.with_df = df.DF(mol, AUXBASIS)
        theirs.max_memory = lib.current_memory()[0] + _BUFFERS_MB + _ov_megabytes(mf) / 0.8
        self._eris = theirs.ao2mo()  # which owns any file that holds them
        self.integrals = self._eris.ovL if unrestricted else [self._eris.ovL]
        spins = zip(*np.atleast_2d(mf.mo_energy, mf.mo_occ), strict=True)
        self.gaps = [(e[n == 0] - e[n > 0, None]).ravel() for e, n in spins]

    def energies(self, ks: Sequence[float], shift: float, points: int = POINTS) -> Array:
        """R_k and S_k, as two rows. The shift keeps them finite as a gap closes."""
        from pyscf.gw.rpa import _get_scaled_legendre_roots

        total = np.zeros((2, len(ks)))
        for w, weight in zip(*_get_scaled_legendre_roots(points, x0=1), strict=True):
            pi = [
                _pi(b, gaps + shift, w) for b, gaps in zip(self.integrals, self.gaps, strict=True)
            ]
            alone = [_eigenvalues(each) for each in pi]
            both = 2 * alone[0] if len(pi) == 1 else _eigenvalues(pi[0] + pi[1])
            total += weight * np.array([g(ks, both), g(ks, alone[0]) + g(ks, alone[-1])])
        return total / (2 * np.pi)

    def amplitude(self) -> float:
        """The largest singular value of the opposite-spin amplitudes (ia|jb) / (their denominator).

        It neither grows with the molecule's size nor changes as degenerate orbitals mix.
        """
        gaps, integrals = [], []
        for gap, b in zip(self.gaps, self.integrals, strict=True):
            cheapest = np.sort(np.argsort(gap)[: min(_MOST_FRONTIER, np.sum(gap < _FRONTIER))])
            gaps.append(gap[cheapest])
            integrals.append(b[cheapest])
        amplitudes = integrals[0] @ integrals[-1].T / np.add.outer(gaps[0], gaps[-1])
        return float(np.linalg.norm(amplitudes, 2)) if amplitudes.size else 0.0


def g(ks: Sequence[float], eigenvalues: Array) -> Array:
    kx = np.outer(ks, eigenvalues)
    return np.sum(np.log1p(kx) - kx, axis=1) / np.square(ks)


def _pi(b: Array, d: Array, w: float) -> Any:
    """As a symmetric product in single precision, it takes a quarter of the time of PySCF's."""
    pi, root = np.zeros((b.shape[1],) * 2, np.float32), np.sqrt(2 * d / (d**2 + w**2))
    for start, end in lib.prange(0, len(d), _BLOCK):
        scaled = np.multiply(b[start:end], root[start:end, None], dtype=np.float32)
        pi += scaled.T @ scaled
    return pi


def _eigenvalues(pi: Array) -> Array:
    return scipy.linalg.eigvalsh(pi, driver="ev", check_finite=False).astype(float)


def least_memory(mf: Any) -> float:
    """In MB. The exchange's integrals are fewer than these, and are gone by then."""
    matrices = 3 * auxbasis_size(mf.mol, AUXBASIS) ** 2 + 20 * int(mf.mol.nao) ** 2
    return PROGRAM_MB + _BUFFERS_MB + megabytes(matrices) + _ov_megabytes(mf)


def _ov_megabytes(mf: Any) -> float:
    occupied = getattr(mf, "nelec", [mf.mol.nelectron // 2])
    size = auxbasis_size(mf.mol, AUXBASIS)
    return megabytes(size * sum(n * (int(mf.mol.nao) - n) for n in occupied))
