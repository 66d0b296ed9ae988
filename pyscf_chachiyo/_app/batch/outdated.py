"""Stored results that an earlier version got wrong. They stay in their file, and serve nobody."""

from collections.abc import Callable

import numpy as np
from pyscf import lib
from pyscf.dft import libxc

from ..._geometry.bonds import has_fragments
from ..._geometry.modes import straightened
from ..._plugin.versions import HAS_WHOLE_FITTED_HESSIAN
from ..xyz.molecule import ATOMIC_NUMBERS, protons
from .record import Record, geometry, version_of

_NEARLY_LINEAR = 0.5  # bohr off the axis
_WIDE_GAP = 0.35  # hartree; a meta-GGA is stable above it


def _has_a_hessian(record: Record) -> bool:
    return ("frequencies" in record or "zpe" in record) and len(record["atoms"]) > 1


def _is_a_meta_ggas_minimum(record: Record) -> bool:
    return "start" in record and len(record["atoms"]) > 1 and _is_meta_gga(record["xc"])


def _is_meta_gga(xc: str) -> bool:
    try:
        return bool(libxc.is_meta_gga(xc))
    except (LookupError, ValueError, RuntimeError):  # a line with an unknown xc answers no job
        return False


def _has_the_lumo_of_an_empty_spin(record: Record) -> bool:
    if not record["spin"] or not _gap(record) < 0:
        return False
    # A file's basis must not reach PySCF's parser, so a pseudopotential's electrons are unknown.
    return "ecp" in record or record["spin"] == protons(geometry(record)) - record["charge"]


def _is_an_ion_with_a_pseudopotential(record: Record) -> bool:
    return bool(record["charge"] and record.get("ecp")) and len(record["atoms"]) > 1


def _has_poorly_fitted_hydrogen(record: Record) -> bool:
    elements = {row[0] for row in record["atoms"]}
    is_antibonding = abs(record["spin"]) > 1 or elements <= {"H", "He"}
    has_hydrogen = len(record["atoms"]) > 2 and elements & {"H", "He"}
    return bool(_has_the_large_fit(record) and has_hydrogen and is_antibonding)


def _has_a_poorly_fitted_outer_electron(record: Record) -> bool:
    homo = record.get("homo")  # a line of format 1 may lack it
    is_hardly_bound = homo is not None and homo > (-0.1 if abs(record["spin"]) > 1 else 0.1)
    return _has_the_large_fit(record) and is_hardly_bound


def _has_the_large_fit(record: Record) -> bool:
    return bool(record.get("fitted")) and "qzp-g" in record["basis"].lower()


def _gap(record: Record) -> float:
    """It is NaN, which no comparison holds for, where a line lacks an orbital's energy."""
    homo, lumo = (record.get(key) for key in ("homo", "lumo"))
    return np.nan if homo is None or lumo is None else lumo - homo


def _may_mix_two_shapes(record: Record) -> bool:
    """A bent molecule's modes with a rotor that is all but linear, or the reverse."""
    if len(record.get("frequencies", ())) < 3 or record.get("hessian_basis") == record["basis"]:
        return False
    coords = np.array([xyz for _, xyz in geometry(record)]) / lib.param.BOHR
    if len(record["frequencies"]) == coords.size - 5:
        return straightened(coords) is coords
    return straightened(coords, _NEARLY_LINEAR) is not coords


def _has_another_basis_cores(record: Record) -> bool:
    is_def2 = "def2" in record["basis"].lower()
    has_def2s = is_def2 or not (record.get("ecp") or any(z > 36 for z in _protons(record)))
    return not has_def2s and record.get("hessian_basis", record["basis"]) != record["basis"]


def _lacks_gcp(record: Record) -> bool:
    return _has_a_hessian(record) and record["xc"].lower().endswith("3c")


def _may_miss_a_lower_state(record: Record) -> bool:
    """With a stretched bond: by a meta-GGA's cheap test, or by a descent among few orbitals."""
    is_tiny = not record.get("fitted") and len(record["atoms"]) <= 4
    is_suspect = is_tiny or (version_of(record) < (0, 4) and _is_meta_gga(record["xc"]))
    is_stretched = _gap(record) < _WIDE_GAP and has_fragments(*zip(*geometry(record), strict=True))
    return is_suspect and is_stretched


def _may_have_broken_too_late(record: Record) -> bool:
    return "start" in record and "broken_symmetry" in record and bool(record.get("s_squared"))


def may_have_a_partial_hessian(record: Record) -> bool:
    """If it is PySCF 2.12's or older. Lines do not say which version computed them.

    Up to 30 functions of def2-SVP nothing was fitted, and a diatomic took differences.
    """
    if version_of(record) >= (0, 4) or not (record.get("fitted") and record.get("frequencies")):
        return False
    sizes = [5 if z <= 2 else 14 if z <= 10 else 18 if z <= 18 else 31 for z in _protons(record)]
    return len(sizes) > 2 and (sum(sizes) > 30 or record.get("hessian_basis") != "def2-svp")


def _is_likely_partial(record: Record) -> bool:
    return not HAS_WHOLE_FITTED_HESSIAN and may_have_a_partial_hessian(record)


def _protons(record: Record) -> list[int]:
    return [ATOMIC_NUMBERS[element] for element, _ in geometry(record)]


# The version that mended each fault, the records that it touched, and what it was.
_FAULTS: list[tuple[tuple[int, ...], Callable[[Record], bool], str]] = [
    ((0, 3, 0), _has_a_hessian, "frequencies could be far off, above all past neon"),
    ((0, 3, 0), _is_a_meta_ggas_minimum, "a meta-GGA's geometry could be far off"),
    ((0, 3, 0), _has_the_lumo_of_an_empty_spin, "lumo was wrong without a beta electron"),
    ((0, 3, 0), _is_an_ion_with_a_pseudopotential, "such an ion's dipole had the wrong origin"),
    ((0, 3, 1), _has_poorly_fitted_hydrogen, "such an energy could be 1e-4 hartree too low"),
    ((0, 3, 2), _has_a_poorly_fitted_outer_electron, "such an energy could be 5e-4 hartree low"),
    ((0, 4, 0), _may_mix_two_shapes, "modes and rotor could be those of two shapes"),
    ((0, 4, 0), _has_another_basis_cores, "such frequencies had def2's pseudopotentials"),
    ((0, 4, 0), _lacks_gcp, "the frequencies of a 3c method lacked gCP, or its basis"),
    ((0, 4, 0), _is_likely_partial, "this PySCF put fitted frequencies up to 55 per cm off"),
    ((0, 4, 1), _may_miss_a_lower_state, "such a molecule's lower state could be missed"),
    ((0, 4, 1), _may_have_broken_too_late, "the geometry could be the restricted state's"),
]


def fault_of(record: Record) -> str | None:
    is_known = all(element in ATOMIC_NUMBERS for element, _ in geometry(record))
    for mended, touches, fault in _FAULTS if record["converged"] and is_known else ():
        if version_of(record) < mended and touches(record):
            return f"is from before version {'.'.join(map(str, mended))}, when {fault}"
    return None
