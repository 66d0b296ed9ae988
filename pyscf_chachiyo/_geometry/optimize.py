"""`optimize` and `thermochemistry`: what `run --optimize` and `run --frequencies` compute."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from pyscf import gto

from .._plugin.settings import stamp_result
from .._postprocess.atomization import formation_enthalpy
from .._postprocess.core_correction import NotApplicableError, core_correction, covered_cores
from .._postprocess.double_hybrid import double_hybrid as with_double_hybrid
from .._postprocess.double_hybrid import require_double_hybrid
from .._scf.objects import detached
from .._scf.progress import warn
from .._scf.solve import as_object, with_users_chkfile
from .modes import Vibrations, have_one_shape, ideal_gas, masses
from .route import route_for

ROOM_TEMPERATURE = 298.15  # kelvin
NOTES, HESSIAN_BASIS = "notes", "hessian_basis"  # keys of `scf_summary`


@dataclass(frozen=True)
class Thermochemistry:
    """The result of `thermochemistry`, for the ideal gas at 1 atm. Energies are in hartree.

    Attributes
    ----------
    frequencies : list of float
        The harmonic wavenumbers in 1/cm, ascending. An imaginary one is listed as negative.
    e_zpe : float
        The zero-point energy.
    enthalpy : float
        `mf.e_tot` with any core correction or double hybrid, and the zero-point and thermal terms.
    gibbs : float
        The enthalpy less the temperature times the entropy.
    temperature : float
        In kelvin.
    symmetry_number : int
        The number of rotations that only exchange atoms of the same element and mass.
    mf : pyscf.dft.rks.KohnShamDFT
        The finished object at the minimum, as from `optimize`.
    formation_enthalpy : float or None
        At 298.15 K, whatever `temperature` is. It is None where the result of `core_correction` or
        `double_hybrid` has no `atomization_energy`, and for a molecule with isotopes.
    """

    frequencies: list[float]
    e_zpe: float
    enthalpy: float
    gibbs: float
    temperature: float
    symmetry_number: int
    mf: Any = field(repr=False, compare=False)
    formation_enthalpy: float | None = None


def optimize(
    mol: Any, xc: str | None = None, exact: bool = False, broken_symmetry: bool = False
) -> Any:
    """Relax a molecule to the nearby minimum. It needs the extra `optimize`.

    Parameters
    ----------
    mol : pyscf.gto.Mole or pyscf.dft.rks.KohnShamDFT
        As for `solve`.
    xc : str, optional
        As for `solve`.
    exact : bool
        As for `solve`.
    broken_symmetry : bool
        As for `solve`.

    Returns
    -------
    pyscf.dft.rks.KohnShamDFT
        The finished object at the minimum, as `solve` would give it, with energies in hartree. Its
        `mol` has the geometry, and no point-group symmetry. `scf_summary["notes"]` lists any
        doubts, such as a bond that broke, and PySCF's log warns of each.

    Raises
    ------
    RuntimeError
        If no minimum is found.
    NotImplementedError
        Before any work, for a custom method such as `get_hcore`, which cannot follow the nuclei.
    ValueError, MemoryError, TypeError
        As for `solve`, and ValueError for a ghost atom.
    """
    return with_users_chkfile(
        relaxed(as_object(mol, xc, exact), broken_symmetry, False, None)[0], mol
    )


def thermochemistry(
    mol: Any,
    xc: str | None = None,
    temperature: float = ROOM_TEMPERATURE,
    exact: bool = False,
    broken_symmetry: bool = False,
    *,
    double_hybrid: bool = False,
    hessian_basis: Any = None,
    relax: bool = True,
) -> Thermochemistry:
    """Optimise a molecule, and give its frequencies and its free energy as an ideal gas.

    Parameters
    ----------
    mol : pyscf.gto.Mole or pyscf.dft.rks.KohnShamDFT
        As for `solve`. An atom has its element's average mass, unless `mol.nucprop` gives
        another: `{2: {"mass": 2.014102}}` makes the second atom deuterium.
    xc : str, optional
        As for `solve`.
    temperature : float
        In kelvin.
    exact : bool
        As for `solve`.
    broken_symmetry : bool
        As for `solve`.
    double_hybrid : bool
        Take the total energy from `double_hybrid`, for a molecule in "ma-def2-tzvpp".
    hessian_basis : str or dict, optional
        The basis of the frequencies. By default it is def2-SVP, or def2-SVPD for an anion, where
        that is known to suit the molecule, and else the molecule's own.
    relax : bool
        If False, keep the geometry as it is, and by default its basis: for a transition state.

    Returns
    -------
    Thermochemistry
        The frequencies, and the energies in hartree.

    Raises
    ------
    RuntimeError, NotImplementedError, ValueError, MemoryError, TypeError
        As for `optimize` and `double_hybrid`. Point charges are refused, and so is a temperature
        or a mass that is not positive.
    """
    mf = as_object(mol, xc, exact)
    if not 0 < temperature < math.inf:
        raise ValueError(f"the temperature must be a positive number of kelvin, not {temperature}")
    masses(mf.mol)
    if double_hybrid:
        require_double_hybrid(mf)
    mf, found = relaxed(mf, broken_symmetry, True, hessian_basis, relax)
    total: Any = None
    with suppress(NotApplicableError):
        total = core_correction(mf, covered_cores(mf.mol, {}))
    total = with_double_hybrid(mf) if double_hybrid else total
    mf.scf_summary[NOTES] += getattr(total, "notes", ())
    frequencies, atomization = found.wavenumbers.tolist(), total and total.atomization_energy
    rotor = mf.mol.copy().set(unit="bohr", verbose=0).set_geom_(found.coords)
    energies = float((total or mf).e_tot), atomization, double_hybrid
    gas = thermal_terms(rotor, frequencies, temperature, *energies)
    return Thermochemistry(frequencies, **gas, mf=with_users_chkfile(mf, mol))


def thermal_terms(
    mol: Any, frequencies: Any, kelvin: float, e_tot: float, atomization: Any, double_hybrid: bool
) -> dict[str, Any]:
    """The fields of `Thermochemistry`, and of a record."""
    state = mol.elements, masses(mol), mol.atom_coords(), mol.spin, e_tot, frequencies
    gas, formation = ideal_gas(*state, kelvin), None
    if atomization is not None and not mol.nucprop:
        room = gas if kelvin == ROOM_TEMPERATURE else ideal_gas(*state, ROOM_TEMPERATURE)
        energies = atomization, room["enthalpy"] - e_tot, room["e_zpe"]
        formation = formation_enthalpy(mol.elements, *energies, double_hybrid)
    return gas | {"formation_enthalpy": formation}


def relaxed(
    mf: Any, broken_symmetry: bool, frequencies: bool, hessian_basis: Any, relax: bool = True
) -> tuple[Any, Any]:
    """The finished object, and any vibrations with the geometry of their rotor."""
    unit, in_bohr = mf.mol.unit, mf.mol.copy().set(symmetry=False, unit="bohr")
    start = detached(mf).reset(in_bohr.set_geom_(mf.mol.atom_coords()))
    route = route_for(start, frequencies, hessian_basis, relax)
    route.plan.require_memory()
    try:
        from .minimum import optimized
    except ModuleNotFoundError as error:
        advice = "In a clone of pyscf-chachiyo, run: pip install '.[optimize]'"
        raise ModuleNotFoundError(f"this needs geomeTRIC. {advice}", name=error.name) from error

    mf, found, notes = optimized(route, broken_symmetry, frequencies, relax)
    if frequencies and found:
        mf.scf_summary[HESSIAN_BASIS], notes = found.basis, notes + found.notes
        found = _with_rotor(found, mf.mol, notes)
    if not mf.converged:
        notes.append("the SCF did not converge")
    length = gto.format_atom([("H", (1, 0, 0))], unit=unit)[0][1][0]  # in any of PySCF's spellings
    mf.mol.unit, mf.mol.atom = unit, gto.format_atom(mf.mol._atom, unit=float(length))
    mf.scf_summary.update({NOTES: notes, "fitted": route.plan.fitted})
    for note in notes:
        warn(mf, note)
    return stamp_result(mf), found


def _with_rotor(found: Vibrations, mol: Any, notes: list[str]) -> Vibrations:
    if have_one_shape(mol.elements, found.coords, mol.atom_coords()):
        return found._replace(coords=mol.atom_coords())
    notes.append(
        "the molecule has another shape in the Hessian's basis, as bent for linear. Its modes and "
        "its rotor are both that basis's. For its own, choose its own basis for the Hessian"
    )
    return found
