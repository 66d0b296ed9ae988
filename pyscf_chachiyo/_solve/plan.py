"""How a molecule is to be computed, and how much room that takes."""

from __future__ import annotations

import shutil
from dataclasses import dataclass, replace
from typing import Any

from pyscf import dft, lib
from pyscf.dft import libxc

from .._plugin.xc_code import split
from .basis import (
    auxbasis_size,
    enlarged_for_exchange,
    in_small_basis,
    large_auxbasis,
    small_auxbasis,
)
from .fitting import AUXILIARY_BLOCK, stored_megabytes

_SMALL = 250  # atoms times basis functions; up to here the plain SCF takes a second or two
_TINY = 30  # basis functions; up to here, so do its forces and its screened exchange
_PROGRAM_MB = 300  # Python, the libraries, and the least of PySCF's buffers
_OPTIMISER_MB = 25  # geomeTRIC, and a block of the basis's second derivatives
_MATRICES = 45  # of the basis's size, for each spin; 16 of them are DIIS's
_GRADIENT_MATRICES = 100  # most are a block of 20 auxiliary functions' integrals, by x, y and z
_HESSIAN_MATRICES = 2000  # PySCF's blocks of second derivatives, which no setting shrinks
_INTEGRALS_SHARE = 0.5  # of the memory; more of them go to scratch space


@dataclass(frozen=True)
class Plan:
    xc: str
    exact: bool
    functions: int
    memory: float  # the least that will do, in MB
    max_memory: float
    scratch: float = 0  # MB
    auxbasis: Any = None  # a small one, if the cycles are density-fitted
    final_auxbasis: Any = None  # a large one, if even the last Fock matrix is
    hybrid: bool = False
    stores_integrals: bool = False
    cache: float = 0  # the MB that are left for the basis's values on a grid
    obstacle: str | None = None  # what PySCF lacks for the task

    @property
    def fitted(self) -> bool:
        return self.auxbasis is not None

    def require_feasible(self) -> None:
        if self.obstacle:
            raise NotImplementedError(self.obstacle)
        if self.memory > self.max_memory:
            raise MemoryError(
                f"{self.functions} basis functions need about {self.memory:.0f} MB of memory, and "
                f"PYSCF_MAX_MEMORY allows {self.max_memory:.0f}"
            )


def plan_for(
    mol: Any, xc: str, exact: bool = False, gradients: bool = False, hessian: bool = False
) -> Plan:
    plan = _plan(mol, xc, exact, gradients)
    if not hessian or mol.natm == 1:
        return plan
    if mol.spin and dft.UKS(mol, xc=xc).do_nlc():
        return replace(
            plan, obstacle=f"PySCF has no Hessian for an open shell with VV10, which {xc!r} has"
        )
    small = in_small_basis(mol)
    matrices = (_HESSIAN_MATRICES + 18 * mol.natm) * (mol.natm > 2)  # a diatomic takes differences
    memory = _plan(small, xc, exact, gradients).memory + _megabytes(matrices * int(small.nao) ** 2)
    return replace(plan, memory=max(plan.memory, memory))


def _plan(mol: Any, xc: str, exact: bool, gradients: bool) -> Plan:
    n = int(mol.nao)
    matrices = _MATRICES * (2 if mol.spin else 1) + _GRADIENT_MATRICES * gradients
    memory = _PROGRAM_MB + _OPTIMISER_MB * gradients + _megabytes(matrices * n**2)
    plain = Plan(xc, exact, n, memory, mol.max_memory, cache=(mol.max_memory - memory) / 8)
    ours = split(xc)
    if exact or mol.natm == 1 or (ours and ours.berrondo):
        return plain
    hybrid = bool(libxc.is_hybrid_xc(xc))
    screened = hybrid and bool(libxc.rsh_coeff(xc)[0])
    if mol.natm * n <= _SMALL and (n <= _TINY or not (gradients or screened)):
        return plain

    small = small_auxbasis(mol, hybrid, gradients)
    tensors = 2 if screened else 1  # the screened interaction has integrals of its own
    integrals = tensors * stored_megabytes(mol, small)
    scratch = 0 if integrals + _PROGRAM_MB < _INTEGRALS_SHARE * mol.max_memory else integrals
    stores = scratch < _free_scratch() / 2  # other processes may want some too
    if hybrid and not stores:  # PySCF cannot fit exchange without storing the integrals
        return plain

    large = large_auxbasis(mol)
    fitting = _megabytes(2 * auxbasis_size(mol, large or small) ** 2)  # the metric, and its factor
    if hybrid and large:
        size = auxbasis_size(mol, enlarged_for_exchange(large))
        occupied = mol.nelectron if mol.spin else mol.nelectron // 2
        fitting += _megabytes(size * (size + n * occupied) + 2 * AUXILIARY_BLOCK * n**2)
        if memory + fitting + integrals - scratch > mol.max_memory:  # then four-index integrals
            large, fitting = None, _megabytes(2 * auxbasis_size(mol, small) ** 2)
    return replace(
        plain,
        memory=memory + fitting,
        scratch=scratch * stores,
        auxbasis=small,
        final_auxbasis=large,
        hybrid=hybrid,
        stores_integrals=stores,
        cache=(mol.max_memory - memory - fitting - (integrals - scratch)) / 3,
    )


def hessian_buffers(mol: Any, plan: Plan) -> float:
    """The `max_memory` for PySCF's Hessian.

    The fitted one takes five times what it is given, as it overlooks that two blocks of integrals
    live at once, with nine components each. But it asks for room for exact exchange, in PySCF 2.10
    even where there is none.
    """
    if not plan.fitted:
        return float(mol.max_memory / 2)
    occupied = max(mol.nelec)
    exchange = _megabytes(auxbasis_size(mol, plan.auxbasis) * occupied * (occupied + mol.nao))
    return float(max(mol.max_memory / 16, 2.6 * exchange))


def _free_scratch() -> float:
    return shutil.disk_usage(lib.param.TMPDIR).free / 1e6


def _megabytes(doubles: float) -> float:
    return 8e-6 * doubles
