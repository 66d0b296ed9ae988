"""The energies in which the double hybrid is linear, on the orbitals of a finished calculation."""

from typing import Any

import numpy as np
from pyscf import df, lib, scf

from .._engine import Array
from .._functionals.definition import user_defined
from .._functionals.double_hybrid import weighted_c, weighted_x
from .._functionals.spin import Correlation, Exchange
from .._integrals.auxbasis import auxbasis_size
from .._integrals.fitting import OccupiedIntegrals
from .._scf.plan import PROGRAM_MB, megabytes
from .parameter_gradient import parameter_integrals

EXCHANGE_AUXBASIS, MP2_AUXBASIS = "def2-universal-jkfit", "def2-tzvppd-ri"
_FRONTIER = 0.5  # hartree: the dearest excitation whose amplitudes are looked at
_MOST_FRONTIER = 600  # excitations of one spin
_BUFFERS_MB = 150  # PySCF's MP2 would fill all the memory with them


def semilocal(mf: Any) -> Array:
    """Chachiyo's exchange and correlation energies, each weighted with each power of w and u."""
    weighted = user_defined(Exchange, weighted_x, "x"), user_defined(Correlation, weighted_c, "c")
    return np.array(parameter_integrals(mf, weighted))


def exact_exchange(mf: Any) -> float:
    dm = mf.make_rdm1()
    vk = OccupiedIntegrals(mf.mol, EXCHANGE_AUXBASIS, dm, omega=0).exchange()
    return -float(np.sum(vk * np.asarray(dm))) / (2 if dm.ndim == 3 else 4)


class SecondOrder:
    """PySCF's fitted MP2 of all electrons, with Kohn-Sham orbitals and their energies."""

    def __init__(self, mf: Any) -> None:
        from pyscf.mp import dfmp2, dfump2  # slow to import

        mol, unrestricted = mf.mol.copy(deep=False).set(verbose=0), mf.istype("UHF")
        self.energies, self.occupations = np.asarray(mf.mo_energy), np.asarray(mf.mo_occ)
        # PySCF takes the orbital energies as they are only from a converged object.
        reference = (scf.uhf.UHF if unrestricted else scf.hf.RHF)(mol).set(converged=True)
        reference.set(mo_coeff=mf.mo_coeff, mo_occ=mf.mo_occ, mo_energy=mf.mo_energy)
        self.mp2 = (dfump2.DFUMP2 if unrestricted else dfmp2.DFMP2)(reference)
        self.mp2.with_df = df.DF(mol, MP2_AUXBASIS)
        self.mp2.max_memory = lib.current_memory()[0] + _BUFFERS_MB + _ov_megabytes(mf) / 0.8
        self.eris = self.mp2.ao2mo()
        self._ov = self.eris.ovL if unrestricted else [self.eris.ovL]

    def energies_with(self, shift: float) -> tuple[float, float]:
        """The opposite-spin and same-spin correlation, with `shift` added to each denominator."""
        self.mp2.mo_energy = self.energies + shift / 2 * (self.occupations == 0)
        e_corr = self.mp2.init_amps(eris=self.eris, with_t2=False)[0]
        return float(e_corr.e_corr_os), float(e_corr.e_corr_ss)

    def amplitude(self) -> float:
        """The largest singular value of the opposite-spin amplitudes (ia|jb) / (their denominator).

        It neither grows with the molecule's size nor changes as degenerate orbitals mix.
        """
        gaps, integrals = [], []
        for e, n, ov in zip(*np.atleast_2d(self.energies, self.occupations), self._ov, strict=True):
            gap = (e[n == 0] - e[n > 0, None]).ravel()
            cheapest = np.argsort(gap)[: min(_MOST_FRONTIER, np.sum(gap < _FRONTIER))]
            gaps.append(gap[cheapest])
            integrals.append(ov[cheapest])
        amplitudes = integrals[0] @ integrals[-1].T / np.add.outer(gaps[0], gaps[-1])
        return float(np.linalg.norm(amplitudes, 2)) if amplitudes.size else 0.0


def least_memory(mf: Any) -> float:
    """In MB. The exchange's integrals are fewer than these, and are gone by then."""
    matrices = 2 * auxbasis_size(mf.mol, MP2_AUXBASIS) ** 2 + 20 * int(mf.mol.nao) ** 2
    return PROGRAM_MB + _BUFFERS_MB + megabytes(matrices) + _ov_megabytes(mf)


def _ov_megabytes(mf: Any) -> float:
    occupied, size = mf.mol.nelec[: 1 + mf.istype("UHF")], auxbasis_size(mf.mol, MP2_AUXBASIS)
    return megabytes(size * sum(n * (int(mf.mol.nao) - n) for n in occupied))
