"""How a molecule is to be computed, and how much room that takes."""

from __future__ import annotations

import re
import shutil
from dataclasses import dataclass
from typing import Any

from pyscf import df, lib
from pyscf.dft import libxc

from .._plugin.xc_code import split
from .coarse import small_auxbasis

_SMALL = 250  # atoms times basis functions; up to here the plain SCF takes a second or two
_PROGRAM_MB = 300  # Python, the libraries, and the least of PySCF's buffers
_MATRICES = 45  # of the basis's size, for each spin; 16 of them are DIIS's
_INTEGRALS_SHARE = 0.5  # of the memory; more of them go to scratch space


@dataclass(frozen=True)
class Plan:
    functions: int
    memory: float  # the least that will do, in MB
    max_memory: float
    scratch: float = 0  # MB
    drafted: bool = False  # the cycles are done on a draft
    fitted_energy: bool = False  # even the last Coulomb energy is fitted
    hybrid: bool = False
    stores_integrals: bool = False

    def require_room(self) -> None:
        if self.memory > self.max_memory:
            raise MemoryError(
                f"{self.functions} basis functions need about {self.memory:.0f} MB of memory, and "
                f"PYSCF_MAX_MEMORY allows {self.max_memory:.0f}"
            )


def plan_for(mol: Any, xc: str, exact: bool = False) -> Plan:
    n = int(mol.nao)
    memory = _PROGRAM_MB + _megabytes(_MATRICES * (2 if mol.spin else 1) * n**2)
    plain = Plan(n, memory, mol.max_memory)
    ours = split(xc)
    if exact or mol.natm == 1 or mol.natm * n <= _SMALL or (ours and ours.berrondo):
        return plain

    hybrid = bool(libxc.is_hybrid_xc(xc))
    tensors = 2 if hybrid and libxc.rsh_coeff(xc)[0] else 1  # a range has its own
    n_small = _size(mol, small_auxbasis(mol, hybrid))
    integrals = _megabytes(tensors * n_small * n * (n + 1) // 2)
    scratch = 0 if integrals + _PROGRAM_MB < _INTEGRALS_SHARE * mol.max_memory else integrals
    stores = scratch < _free_scratch() / 2  # other processes may want some too
    if hybrid and not stores:  # PySCF cannot fit exchange without storing the integrals
        return plain

    fitted_energy = not hybrid and _autoaux_suffices(mol)
    n_auxiliary = _size(mol, df.autoaux(mol)) if fitted_energy else n_small
    memory += _megabytes(2 * n_auxiliary**2)  # the Coulomb metric, and its factor
    return Plan(n, memory, mol.max_memory, scratch * stores, True, fitted_energy, hybrid, stores)


def _autoaux_suffices(mol: Any) -> bool:
    """It is off by 1e-6 hartree in QZP-g, but by 3e-4 in def2-SVP and 8e-3 in 6-31G."""
    name = re.sub("[-_ ]", "", mol.basis).lower() if isinstance(mol.basis, str) else None
    return name == "qzpg" and not mol.cart and not mol.has_ecp()


def _size(mol: Any, auxbasis: Any) -> int:
    with lib.temporary_env(mol, verbose=0):
        return int(df.make_auxmol(mol, auxbasis).nao)


def _free_scratch() -> float:
    return shutil.disk_usage(lib.param.TMPDIR).free / 1e6


def _megabytes(doubles: float) -> float:
    return 8e-6 * doubles
