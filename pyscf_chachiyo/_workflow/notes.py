"""What the user should be told about a finished SCF."""

from collections.abc import Iterator
from typing import Any

from .._postprocess.atomization import KCAL
from .._postprocess.finished import frontier_energies
from .._postprocess.properties import is_contaminated, pure_s_squared
from .._scf.basis import default_basis, has_diffuse_functions, real_elements
from .._scf.objects import charge_and_spin
from .._scf.stability import FELL, WOULD_FALL


def on_state(mf: Any) -> Iterator[str]:
    if not mf.converged:
        yield "the SCF did not converge"
        return
    (charge, spin), summary = charge_and_spin(mf), mf.scf_summary
    if FELL in summary:
        yield (
            f"the first SCF solution was unstable, and this one is {summary[FELL] * KCAL:.1f} "
            "kcal/mol lower"
        )
    if WOULD_FALL in summary:
        yield (
            f"this singlet is {summary[WOULD_FALL] * KCAL:.1f} kcal/mol lower with broken spin "
            "symmetry: --broken-symmetry, or broken_symmetry=True, reports that solution"
        )
    if spin and is_contaminated(found := mf.spin_square()[0], spin):
        yield (
            f"heavy spin contamination: <S^2> is {found:.3f} where a pure state has "
            f"{pure_s_squared(spin):g}, so the energy is less reliable"
        )
    if charge < 0 and not has_diffuse_functions(mf.mol):
        yield (
            "the basis has no diffuse functions, which an anion needs, so its energy is too "
            f"high. The default for it is {default_basis(real_elements(mf.mol), charge)}"
        )
    if charge < -1 and (homo := frontier_energies(mf)[0].max()) > 0:
        yield (
            f"this ion is unbound: its highest orbital is at {homo:+.2f} hartree, and only the "
            "basis holds the electron. Its energy has no basis limit"
        )
