"""The one place that chooses how an SCF is computed, and says how much room that takes."""

from dataclasses import dataclass, replace
from shutil import disk_usage
from typing import Any

from pyscf import df, lib

from .._integrals import auxbasis as aux
from .._integrals.auxbasis import auxbasis_size, force_auxbasis, large_auxbasis, small_auxbasis
from .._integrals.fitting import AUXILIARY_BLOCK, exact_exchange, stored_megabytes
from .objects import CARRIED, electrons, features, that_apply
from .solvent import solvent_doubles

_SMALL = 250  # atoms times basis functions; up to here the plain SCF takes a second or two
_TINY = 30  # basis functions; up to here, so do its forces and its screened exchange
PROGRAM_MB = 300  # Python, the libraries, and the least of PySCF's buffers
_MATRICES = 45  # of the basis's size, for each spin; 16 of them are DIIS's
_GRADIENT_MATRICES = 100  # most are a block of 20 auxiliary functions' integrals, by x, y and z
_HESSIAN_MATRICES = 2000  # PySCF's blocks of second derivatives, which no setting shrinks


@dataclass(frozen=True)
class Plan:
    functions: int
    memory: float  # the least that will do, in MB
    max_memory: float
    cache: float  # the MB that are left for the basis's values on a grid, and as many for a solvent
    why_plain: str = ""  # why there is no coarse level
    scratch: float = 0  # MB
    auxbasis: Any = None  # a small one, if the cycles are density-fitted
    final_auxbasis: Any = None  # for the full Fock matrix, in place of the object's own integrals
    force_auxbasis: Any = None
    hybrid: bool = False
    stores_integrals: bool = False
    features: frozenset[str] = frozenset()  # of the object that it was made for

    @property
    def fitted(self) -> bool:
        return self.auxbasis is not None

    def require_memory(self) -> None:
        if self.memory > self.max_memory:
            raise MemoryError(
                f"{self.functions} basis functions need about {self.memory:.0f} MB of memory, and "
                f"PYSCF_MAX_MEMORY allows {self.max_memory:.0f}"
            )

    def fit_for_forces(self, mf: Any) -> Any:
        return df.DF(mf.mol, self.force_auxbasis) if self.fitted else getattr(mf, "with_df", None)

    def __str__(self) -> str:
        if not self.fitted:
            return f"PySCF's own cycles, for {self.why_plain}"
        is_own = self.final_auxbasis in (None, self.auxbasis)
        return (
            "cycles on a coarse grid with a small auxiliary basis, corrected on the object's grid "
            f"with {'its own integrals' if is_own else 'a large auxiliary basis'}. It "
            f"needs {self.memory:.0f} MB of memory and {self.scratch:.0f} MB of scratch space"
        )


def plan_for(mf: Any, gradients: bool = False) -> Plan:
    mol, n, room = mf.mol, int(mf.mol.nao), mf.max_memory
    found, (alpha, beta) = frozenset(features(mf)), electrons(mf)
    spins = 1 if alpha == beta else 2
    memory = PROGRAM_MB + megabytes((_MATRICES * spins + _GRADIENT_MATRICES * gradients) * n**2)
    memory += megabytes(solvent_doubles(mf, order=int(gradients)))
    plain = Plan(
        n, memory, room, (room - memory) / 8, ", ".join(sorted(found - CARRIED)), features=found
    )
    if plain.why_plain:
        return plain
    exchange = exact_exchange(mf)
    hybrid, screened = bool(exchange), any(omega for _, omega in exchange)
    reasons = {
        "exact=True": mf._exact,
        "an atom": mol.natm == 1,
        "integrals that are stored already": mf._eri is not None and not gradients,
        "a small molecule": mol.natm * n <= _SMALL and (n <= _TINY or not (gradients or screened)),
    }
    if causes := that_apply(reasons):
        return replace(plain, why_plain=min(causes))

    small = (force_auxbasis if gradients else small_auxbasis)(mol, hybrid)
    for_forces = force_auxbasis(mol, exchange=True)
    own = getattr(mf, "with_df", None)
    state = mol.copy(deep=False).set(spin=alpha - beta)
    large = None if own or (hybrid and "smearing" in found) else large_auxbasis(state)
    if own and not mf.only_dfj:  # which serves both levels, unless a smaller one saves much
        theirs = df.make_auxmol(mol.copy(deep=False).set(verbose=0), own.auxbasis)
        if hybrid or theirs.nao <= auxbasis_size(mol, for_forces):
            small = large = for_forces = theirs._basis

    # The screened interaction has integrals of its own.
    integrals = (1 + screened) * stored_megabytes(mol, small)
    scratch = 0 if integrals + PROGRAM_MB < room / 2 else integrals
    stores = scratch < disk_usage(lib.param.TMPDIR).free / 1e6 / 2  # others may want some too
    if hybrid and not stores:  # PySCF cannot fit exchange without storing the integrals
        return replace(plain, why_plain="lack of scratch space")

    fitting = megabytes(2 * auxbasis_size(mol, large or small) ** 2)  # the metric, and its factor
    if hybrid and large and not own:
        size = auxbasis_size(mol, aux.enlarged_for_exchange(large))
        occupied = (alpha + beta) * spins // 2
        fitting += megabytes(size * (size + n * occupied) + 2 * AUXILIARY_BLOCK * n**2)
        if memory + fitting + integrals - scratch > room:  # then four-index integrals
            large, fitting = None, megabytes(2 * auxbasis_size(mol, small) ** 2)
    return replace(
        plain,
        memory=memory + fitting,
        cache=(room - memory - fitting - (integrals - scratch)) / 3,
        scratch=scratch * stores,
        auxbasis=small,
        final_auxbasis=large,
        force_auxbasis=for_forces,
        hybrid=hybrid,
        stores_integrals=stores,
    )


def hessian_memory(mf: Any) -> float:
    """The least that will do, in MB."""
    plan, n = plan_for(mf, gradients=True), int(mf.mol.nao)
    doubles = _HESSIAN_MATRICES * n**2
    if plan.fitted:  # ours holds fewer blocks, but also four arrays such as (P|mu i)
        alpha, beta = electrons(mf)
        occupied = alpha + beta if mf.istype("UHF") else alpha
        halves = 4 * occupied * n * auxbasis_size(mf.mol, plan.force_auxbasis)
        doubles = max(doubles, doubles // 3 + halves)
    doubles += 18 * mf.mol.natm * n**2 + solvent_doubles(mf, 2) - solvent_doubles(mf, 1)
    return plan.memory + megabytes(doubles)


def megabytes(doubles: float) -> float:
    return 8e-6 * doubles
