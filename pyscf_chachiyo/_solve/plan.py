"""How a molecule is to be computed, and how much room that takes."""

from __future__ import annotations

import shutil
from dataclasses import dataclass, replace
from typing import Any

from pyscf import df, lib
from pyscf.dft import libxc

from .._plugin.xc_code import split
from .basis import large_auxbasis, small_auxbasis

_SMALL = 250  # atoms times basis functions; up to here the plain SCF takes a second or two
_PROGRAM_MB = 300  # Python, the libraries, and the least of PySCF's buffers
_OPTIMISER_MB = 25  # geomeTRIC, and a block of the basis's second derivatives
_MATRICES = 45  # of the basis's size, for each spin; 16 of them are DIIS's
_GRADIENT_MATRICES = 100  # most are a block of 20 auxiliary functions' integrals, by x, y and z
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
    final_auxbasis: Any = None  # a large one, if even the last Coulomb energy is
    stores_integrals: bool = False
    cache: float = 0  # the MB that are left for the basis's values on a grid

    @property
    def fitted(self) -> bool:
        return self.auxbasis is not None

    def require_room(self) -> None:
        if self.memory > self.max_memory:
            raise MemoryError(
                f"{self.functions} basis functions need about {self.memory:.0f} MB of memory, and "
                f"PYSCF_MAX_MEMORY allows {self.max_memory:.0f}"
            )


def plan_for(mol: Any, xc: str, exact: bool = False, gradients: bool = False) -> Plan:
    n = int(mol.nao)
    matrices = _MATRICES * (2 if mol.spin else 1) + _GRADIENT_MATRICES * gradients
    memory = _PROGRAM_MB + _OPTIMISER_MB * gradients + _megabytes(matrices * n**2)
    plain = Plan(xc, exact, n, memory, mol.max_memory, cache=(mol.max_memory - memory) / 8)
    ours = split(xc)
    if exact or mol.natm == 1 or mol.natm * n <= _SMALL or (ours and ours.berrondo):
        return plain

    hybrid = bool(libxc.is_hybrid_xc(xc))
    tensors = 2 if hybrid and libxc.rsh_coeff(xc)[0] else 1  # a range has its own
    small = small_auxbasis(mol, hybrid)
    integrals = _megabytes(tensors * _size(mol, small) * n * (n + 1) // 2)
    scratch = 0 if integrals + _PROGRAM_MB < _INTEGRALS_SHARE * mol.max_memory else integrals
    stores = scratch < _free_scratch() / 2  # other processes may want some too
    if hybrid and not stores:  # PySCF cannot fit exchange without storing the integrals
        return plain

    large = None if hybrid else large_auxbasis(mol)
    memory += _megabytes(2 * _size(mol, large or small) ** 2)  # the Coulomb metric, and its factor
    return replace(
        plain,
        memory=memory,
        scratch=scratch * stores,
        auxbasis=small,
        final_auxbasis=large,
        stores_integrals=stores,
        cache=(mol.max_memory - memory - (integrals - scratch)) / 3,
    )


def _size(mol: Any, auxbasis: Any) -> int:
    with lib.temporary_env(mol, verbose=0):
        return int(df.make_auxmol(mol, auxbasis).nao)


def _free_scratch() -> float:
    return shutil.disk_usage(lib.param.TMPDIR).free / 1e6


def _megabytes(doubles: float) -> float:
    return 8e-6 * doubles
