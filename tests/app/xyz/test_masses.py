"""Isotopes are recognised and have their masses, and no other mass passes for one."""

import pytest

from pyscf_chachiyo._app.xyz.molecule import InputError, isotope_masses, label


def hydride(element, mass):
    comment = "Properties=species:S:1:pos:R:3:masses:R:1"
    return f"2\n{comment}\n{element} 0 0 0 {mass}\nH 0 0 1.1 1.008\n"


@pytest.mark.parametrize(
    ("element", "mass"),
    [("H", 0.1134), ("H", 1.5), ("H", 1.1), ("H", 2.08), ("D", 1.5), ("Cl", 35.2)],
)
def test_a_mass_that_is_no_isotopes_is_used_as_it_is(read, element, mass):
    (molecule,) = read(hydride(element, mass))
    written = label(molecule.atoms[0][0], molecule.isotopes[0])
    assert read(f"2\n\n{written} 0 0 0\nH 0 0 1.1\n")[0].isotopes == (mass, None)
    assert isotope_masses(molecule) == {1: {"mass": mass}}


@pytest.mark.parametrize(
    ("element", "mass", "used"),
    [
        *(("H", 1, None), ("H", 1.00794, None), ("Cl", 35.5, None)),
        *(("H", 2, 2.0141), ("H", 3.016, 3.016), ("D", 1.008, 2.0141), ("Cl", 35, 34.9689)),
    ],
)
def test_rounded_masses_are_recognised(read, element, mass, used):
    expected = {1: {"mass": pytest.approx(used, abs=1e-4)}} if used else {}
    assert isotope_masses(*read(hydride(element, mass))) == expected


@pytest.mark.parametrize("mass", ["0", "-1", "heavy"])
def test_what_is_no_mass_is_refused_at_once(read, mass):
    with pytest.raises(InputError, match=f"'{mass}'"):
        read(hydride("H", mass))


@pytest.mark.parametrize(
    ("element", "number", "mass"),  # the commonly tabulated masses
    [
        *(("C", 13, 13.00335), ("O", 18, 17.99916), ("Cl", 37, 36.96590), ("Tc", 98, 97.90721)),
        *(("Nd", 144, 143.91009), ("Dy", 162, 161.92680), ("Ho", 162, 161.92910)),
        ("Er", 168, 167.93238),
    ],
)
def test_any_isotope_has_its_own_mass(read, element, number, mass):
    (molecule,) = read(f"{element}(iso={number}) 0 0 0")
    assert isotope_masses(molecule) == {1: {"mass": pytest.approx(mass, abs=1e-5)}}


def test_a_column_names_an_isotope_by_its_mass(read):
    assert read(hydride("C", 13.00335))[0].isotopes == (13, None)
    assert read(hydride("Sn", 119.9022))[0].isotopes == (120, None)
