"""Enthalpies of formation, against the Active Thermochemical Tables 1.112 and JANAF's."""

import pickle
from functools import cache

import pytest
from pytest import approx
from systems import molecule

from pyscf_chachiyo import thermochemistry
from pyscf_chachiyo._postprocess.atomization import KCAL
from pyscf_chachiyo._workflow.corrections import CORRECTIONS


@cache
def gas(atom, spin=0):
    return thermochemistry(molecule(atom, "ma-def2-tzvpp", spin=spin), double_hybrid=True)


@pytest.mark.parametrize(
    ("atom", "spin", "measured", "tolerance"),
    [
        ("H; H 1 0.75", 0, 0, 1),
        ("N", 3, 112.91, 0.6),
        ("Cl", 1, 28.99, 0.6),
        ("Al", 1, 80.7, 0.6),
        ("Br", 1, 26.73, 0.01),
        ("F; H 1 0.92", 0, -65.18, 1),
        ("Br; H 1 1.42", 0, -8.57, 1),
    ],
)
def test_measured_values(atom, spin, measured, tolerance):
    assert gas(atom, spin).formation_enthalpy * KCAL == approx(measured, abs=tolerance)


def test_hess_law_holds_for_the_bond_of_hydrogen_bromide():
    terms = (-1, gas("Br; H 1 1.42", 0)), (1, gas("Br", 1)), (1, gas("H", 1))
    direct, by_formation = (
        KCAL * sum(n * getattr(each, field) for n, each in terms)
        for field in ("enthalpy", "formation_enthalpy")
    )
    assert direct == approx(by_formation, abs=1e-6) and direct == approx(87.40, abs=1)


def test_relativity_weakens_that_bond_and_leaves_an_atom_alone():
    """Self-consistent X2C in the uncontracted basis gives 0.56 kcal/mol."""
    relativity = CORRECTIONS["double_hybrid"].relativity
    assert KCAL * relativity(gas("Br; H 1 1.42", 0).mf) == approx(0.56, abs=0.1)
    assert KCAL * relativity(gas("Br", 1).mf) == approx(0, abs=0.01)


def test_the_zero_point_energy_is_the_measured_one():
    """Irikura has 2050.8 per cm for HF: J. Phys. Chem. Ref. Data 36, 389 (2007)."""
    fluoride = gas("F; H 1 0.92", 0)
    assert fluoride.e_zpe * 219474.63 == approx(2050.8, rel=0.025)
    assert fluoride.e_zpe * 219474.63 < 0.99 * fluoride.frequencies[0] / 2


def test_another_temperature_keeps_it_and_a_pickle_keeps_all():
    room = gas("H; H 1 0.75", 0)
    hot = pickle.loads(pickle.dumps(room)).at(1000)
    assert hot.formation_enthalpy == room.formation_enthalpy and hot.at(298.15) == room
    classical = 3.5 * 3.1668116e-6 * (1000 - 298.15)  # its vibration is hardly excited
    assert hot.enthalpy - room.enthalpy == approx(classical, rel=0.01)
    with pytest.raises(ValueError, match="kelvin"):
        room.at(0)


def test_an_element_without_a_measured_atom_says_so():
    found = gas("As", 3)
    notes = " ".join(found.mf.scf_summary["notes"])
    assert found.formation_enthalpy is None and "lacks that of As" in notes
    assert "no constant for As" in notes
