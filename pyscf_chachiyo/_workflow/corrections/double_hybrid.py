"""The total of this project's double hybrid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from ..._data import stored
from ..._geometry.route import Functionals
from ..._postprocess import double_hybrid as ours
from ..._postprocess.atomization import KCAL
from ..._postprocess.doubts import has_static_correlation
from ..._postprocess.relativity import first_order_energy
from ..._scf.objects import charge_and_spin
from .interface import Correction, Total


@dataclass(frozen=True)
class EmpiricalDoubleHybrid(Correction):
    name = "double_hybrid"
    title = "pyscf-chachiyo's empirical double hybrid"
    data = "double_hybrid.json", "exact_atoms.csv", "frequency_scale.json"
    basis = ours.BASIS
    # It has no forces. Saddles need much exact exchange, which would make bonds too short.
    functionals: ClassVar[Functionals | None] = Functionals(
        minima="0.25*HF + 0.75*chachiyo, chachiyo", modes="0.4*HF + 0.6*chachiyo, chachiyo"
    )

    def total(self, mf: Any) -> Total:
        result = ours.of_fresh_result(mf)
        energies = result.e_tot, result.e_double_hybrid, result.atomization_energy
        is_static = has_static_correlation(
            result.amplitude, mf.spin_square()[0], charge_and_spin(mf)[1]
        )
        other = OnTheGGAsGeometry() if is_static else None
        return Total(*energies, result.notes, {"amplitude": result.amplitude}, other)

    def memory(self, mf: Any) -> float:
        return ours.require_double_hybrid(mf).memory

    def relativity(self, mf: Any) -> float:
        atoms = stored("double_hybrid")["relativity"]
        return first_order_energy(mf) - sum(atoms[element] for element in mf.mol.elements)

    def frequency_scale(self) -> float:
        return float(stored("frequency_scale")["scale"])

    def formation_constant(self, elements: Sequence[str]) -> float:
        kcal = stored("formation_constants")
        return sum(kcal.get(element, 0) for element in elements) / KCAL


@dataclass(frozen=True)
class OnTheGGAsGeometry(EmpiricalDoubleHybrid):
    """With static correlation, exact exchange makes a bond too short, as in O3, or breaks it."""

    functionals = None

    def frequency_scale(self) -> float:
        return 1
