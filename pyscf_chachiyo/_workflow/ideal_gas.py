"""From a structure and its total to `Thermochemistry`."""

from dataclasses import replace
from typing import Any

from pyscf import lib

from .._geometry.modes import SOFT, is_linear, masses
from .._geometry.structure import Structure
from .._postprocess.degeneracy import Levels, electronic_levels
from .._scf.objects import charge_and_spin
from .._thermo.formation import ROOM_TEMPERATURE, formation_enthalpy, unmeasured
from .._thermo.gas import Gas, harmonic_gas
from .._thermo.gas import gas as default_gas
from .._thermo.mixture import mixture
from .barrier import imaginary_wavenumber
from .corrections import Total
from .method import Method, Task
from .thermochemistry import Thermochemistry, species_of


def ideal_gas(
    structure: Structure, total: Total, method: Method, task: Task
) -> tuple[Thermochemistry, list[str]]:
    mf, found, notes = structure.mf, structure.vibrations, []
    assert found and method.correction and task.temperature
    mol, rotor = mf.mol, rotor_of(structure)
    spin = charge_and_spin(mf)[1]
    scale = method.correction.frequency_scale() if task.relax and not method.harmonic else 1
    if rotor is found.coords and task.relax:
        notes.append(
            "the molecule is linear in only one of its own basis and the Hessian's. Its modes and "
            "its rotor are both the latter's"
        )
    if method.harmonic:
        gas = harmonic_gas(mol.elements, masses(mol), rotor, found.wavenumbers.tolist(), spin)
    else:
        levels, on_levels = electronic_levels(mf)
        gas, notes = _with_rotors(structure, scale, levels, task), notes + on_levels
    soft = [f"{each:.0f}" for each in found.wavenumbers if abs(each) < SOFT]
    if len(soft) > len(gas.rotor_barriers):
        listed = ", ".join(soft)
        notes.append(f"the harmonic entropy is poor for the very soft modes at {listed} per cm")

    relativity = 0 if method.harmonic else method.correction.relativity(mf)
    species, formation = species_of(mf, total.e_tot + relativity, gas), None
    if task.transition_state:
        ends = tuple(end * lib.param.BOHR for end in structure.ends)
        imaginary = imaginary_wavenumber(structure, total.e_tot, method)
        if not imaginary:
            notes.append(
                "along the hybrid's imaginary mode, the double hybrid has no barrier here. A rate "
                "gets no tunnelling, and is not to be trusted"
            )
        species = replace(species, imaginary=imaginary, ends=ends)
    if total.atomization_energy is not None and not mol.nucprop:
        if lacking := ", ".join(unmeasured(mol.elements)):
            notes.append(f"there is no enthalpy of formation, as our table lacks that of {lacking}")
        else:
            above = species.at(ROOM_TEMPERATURE)["enthalpy"] - total.e_tot
            formation = formation_enthalpy(mol.elements, total.atomization_energy, above)
            if not method.harmonic:  # the constants were fitted on top of the default terms
                formation += method.correction.formation_constant(mol.elements)
    fields = species.at(task.temperature)
    fields.update(formation_enthalpy=formation, _species=species)
    choices = {
        "correction": method.correction.name,
        "revision": method.revision(replace(task, relax=True)),
        "harmonic": method.harmonic,
    }
    if mol.natm > 1:
        choices |= {"hessian_basis": method.hessian_basis, "relax": task.relax}
    return Thermochemistry(found.wavenumbers.tolist(), mf=mf, _method=choices, **fields), notes


def _with_rotors(structure: Structure, scale: float, levels: Levels, task: Task) -> Gas:
    mol, found = structure.mf.mol, structure.vibrations
    assert found
    atoms, wavenumbers = (mol.elements, masses(mol)), (scale * found.wavenumbers).tolist()
    one = default_gas(
        *atoms, found.coords, wavenumbers, found.hessian, levels, task.transition_state
    )
    one = replace(one, moments=harmonic_gas(*atoms, rotor_of(structure), wavenumbers, 0).moments)
    return mixture(one, masses(mol), *structure.conformers) if structure.conformers else one


def rotor_of(structure: Structure) -> Any:
    """The geometry of the total, unless it has another number of modes than the Hessian's."""
    assert structure.vibrations
    own, of_hessian = structure.mf.mol.atom_coords(), structure.vibrations.coords
    return own if is_linear(own) == is_linear(of_hessian) else of_hessian
