"""`optimize` and `thermochemistry`: what `run --optimize` and `run --frequencies` compute."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from pyscf import gto

from .._postprocess.core_correction import NotApplicableError, core_correction, covered_cores
from .basis import require_cores
from .frequencies import ideal_gas, masses
from .plan import plan_for
from .scf import NOTES, require_molecule, warn

ROOM_TEMPERATURE = 298.15  # kelvin
HESSIAN_BASIS = "hessian_basis"  # a key of `scf_summary`


@dataclass(frozen=True)
class Thermochemistry:
    """The result of `thermochemistry`, for the ideal gas at 1 atm. Energies are in hartree.

    Attributes
    ----------
    frequencies : list of float
        The harmonic wavenumbers in 1/cm, ascending.
    e_zpe : float
        The zero-point energy.
    enthalpy : float
        `mf.e_tot` with any core correction, and the zero-point and thermal terms.
    gibbs : float
        The enthalpy less the temperature times the entropy.
    temperature : float
        In kelvin.
    symmetry_number : int
        The number of rotations that only exchange atoms of the same element and mass.
    mf : pyscf.dft.rks.RKS or pyscf.dft.uks.UKS
        The finished object at the minimum, as from `optimize`.
    """

    frequencies: list[float]
    e_zpe: float
    enthalpy: float
    gibbs: float
    temperature: float
    symmetry_number: int
    mf: Any = field(repr=False, compare=False)


def optimize(
    mol: Any, xc: str = "chachiyo", exact: bool = False, broken_symmetry: bool = False
) -> Any:
    """Relax a molecule to the nearby minimum. It needs the extra `optimize`.

    Parameters
    ----------
    mol : pyscf.gto.Mole
        The molecule, with its basis and any `ecp`. It stays unchanged.
    xc : str
        Any xc code: ours, PySCF's or your own.
    exact : bool
        As for `solve`.
    broken_symmetry : bool
        As for `solve`.

    Returns
    -------
    pyscf.dft.rks.RKS or pyscf.dft.uks.UKS
        The finished object at the minimum, as `solve` would give it, with energies in hartree. Its
        `mol` has the geometry, and no point-group symmetry. `scf_summary["notes"]` lists any
        doubts, such as a bond that broke, and PySCF's log warns of each.

    Raises
    ------
    RuntimeError
        If no minimum is found.
    ValueError, MemoryError, TypeError
        As for `solve`, and ValueError for a ghost atom.
    """
    return _optimized(mol, xc, exact, broken_symmetry, frequencies=False)[0]


def thermochemistry(
    mol: Any,
    xc: str = "chachiyo",
    temperature: float = ROOM_TEMPERATURE,
    exact: bool = False,
    broken_symmetry: bool = False,
) -> Thermochemistry:
    """Optimise a molecule, and give its frequencies and its free energy as an ideal gas.

    Parameters
    ----------
    mol : pyscf.gto.Mole
        As for `optimize`. An atom has its element's average mass, unless `mol.nucprop` gives
        another: `{2: {"mass": 2.014102}}` makes the second atom deuterium.
    xc : str
        Any xc code: ours, PySCF's or your own.
    temperature : float
        In kelvin.
    exact : bool
        As for `solve`.
    broken_symmetry : bool
        As for `solve`.

    Returns
    -------
    Thermochemistry
        The frequencies, which are those of a small basis, and the energies in hartree.

    Raises
    ------
    NotImplementedError
        Before any work, for an open shell with VV10.
    RuntimeError, ValueError, MemoryError, TypeError
        As for `optimize`, and ValueError for a temperature or a mass that is not positive.
    """
    require_molecule(mol)
    if not 0 < temperature < math.inf:
        raise ValueError(f"the temperature must be a positive number of kelvin, not {temperature}")
    weights = masses(mol)
    mf, found = _optimized(mol, xc, exact, broken_symmetry, frequencies=True)
    mf.scf_summary[HESSIAN_BASIS], energy = found.basis, float(mf.e_tot)
    with suppress(NotApplicableError):
        energy = core_correction(mf, covered_cores(mf.mol, {})).e_tot
    frequencies = found.wavenumbers.tolist()
    atoms = mol.elements, weights, mf.mol.atom_coords()
    gas = ideal_gas(*atoms, mol.spin, energy, frequencies, temperature)
    return Thermochemistry(frequencies, **gas, mf=mf)


def _optimized(
    mol: Any, xc: str, exact: bool, broken_symmetry: bool, frequencies: bool
) -> tuple[Any, Any]:
    require_molecule(mol)
    require_cores(mol)
    if ghosts := [label for label in mol.elements if not gto.charge(label)]:
        raise ValueError(f"a geometry with a ghost atom, {ghosts[0]}, has no minimum")
    plan_for(mol, xc, exact, gradients=True, hessian=frequencies).require_feasible()
    try:
        import_module("geometric")
    except ModuleNotFoundError as error:
        advice = "In a clone of pyscf-chachiyo, run: pip install '.[optimize]'"
        raise ModuleNotFoundError(f"this needs geomeTRIC. {advice}", name=error.name) from error
    from .geometry import optimized

    start = mol.copy().set(symmetry=False).set_geom_(mol.atom_coords(), unit="bohr")
    mf, found, notes = optimized(start, xc, exact, broken_symmetry, frequencies)
    mf.mol.unit, mf.mol.atom = mol.unit, gto.format_atom(mf.mol._atom, unit=_in_bohr(mol.unit))
    mf.scf_summary[NOTES] = notes = notes + ["the SCF did not converge"] * (not mf.converged)
    for note in notes:
        warn(mf, note)
    return mf, found


def _in_bohr(unit: Any) -> float:
    """The length of a molecule's unit, in any of PySCF's spellings."""
    return float(gto.format_atom([("H", (1, 0, 0))], unit=unit)[0][1][0])
