"""`reaction` and transition states, in a tiny basis."""

import pickle
from dataclasses import replace
from functools import cache
from math import exp, log

import numpy as np
import pytest
from pyscf import dft
from pytest import approx
from systems import LIBXC, molecule

from pyscf_chachiyo import reaction, thermochemistry

K = 3.1668116e-6
HCN, HNC = "H 0 0 -1.07; C 0 0 0; N 0 0 1.17", "C 0 0 0; N 0 0 1.2; H 0 0 2.22"
BRIDGED = "C 0 0 0; N 0 0 1.2; H 1.15 0 0.35"


@cache
def gas(atom, charge=0, xc="lda,", basis="sto-3g", deuterium=False, solvent=False, **options):
    mol = molecule(atom, basis, charge=charge, spin=None)
    mf = dft.KS(mol.set(nucprop={"H": {"mass": 2.014}} if deuterium else {}), xc=xc)
    mf.grids.level = 1
    return thermochemistry(mf.PCM() if solvent else mf, **options)


def test_an_equilibrium_is_the_difference_of_its_species():
    molecules, atoms = gas("H; H 1 0.74").at(3000), gas("H").at(3000)
    found = pickle.loads(pickle.dumps(reaction([molecules], [(2, atoms)])))
    for field in "enthalpy", "entropy", "gibbs":
        assert getattr(found, field) == approx(
            2 * getattr(atoms, field) - getattr(molecules, field)
        )
    assert found.equilibrium_constant == approx(exp(-found.gibbs / (K * 3000)), rel=1e-5)
    assert reaction([(0.5, molecules)], [atoms]).gibbs == approx(found.gibbs / 2)
    cold = reaction([atoms, atoms], [molecules], temperature=10)
    assert cold.equilibrium_constant == np.inf and cold.rate_constant is None
    assert cold.log10_equilibrium_constant == approx(-cold.gibbs / (K * 10 * log(10)), rel=1e-6)


def test_the_proton_is_a_species():
    assert gas("H", charge=1).gibbs * 627.5095 == approx(-6.28, abs=0.01)
    affinity = reaction([gas("He; H 1 0.9", charge=1)], [gas("He"), gas("H", charge=1)])
    assert affinity.enthalpy * 627.5095 == approx(42.5, abs=15)  # measured; the basis is tiny


def test_in_a_solvent_the_standard_state_is_molar():
    molecules, atoms = gas("H; H 1 0.74", solvent=True), gas("H", solvent=True)
    found = reaction([molecules], [(2, atoms)])
    assert (found.gibbs - 2 * atoms.gibbs + molecules.gibbs) * 627.5095 == approx(1.894, abs=1e-3)
    assert found.standard_state == "1 mol/L"


@pytest.mark.parametrize(
    ("product", "words"),
    [
        (lambda: (3, gas("H")), r"leave \+1 H$"),
        (lambda: (2, gas("H", charge=1)), r"leave \+2 charge"),
        (lambda: (2, gas("H", deuterium=True)), r"-2 H, \+2 H-2"),
        (lambda: (2, gas("H", xc="pbe")), "functional"),
        (lambda: (2, gas("H", basis="6-31g")), "basis for H"),
        (lambda: (2, gas("H", solvent=True)), "solvent"),
        (lambda: (2, gas("H", harmonic=True)), "harmonic"),
        (lambda: (2, gas("H").at(500)), "at 298.15 and 500 K"),
        (lambda: (-2, gas("H")), "positive"),
    ],
)
def test_what_does_not_belong_together_is_refused(product, words):
    with pytest.raises(ValueError, match=words):
        reaction([gas("H; H 1 0.74")], [product()])


def test_a_saddle_is_stationary_and_its_two_rates_give_the_equilibrium():
    top = gas(BRIDGED, transition_state=True)
    plain = dft.RKS(top.mf.mol, xc="lda,")
    plain.grids.level = 1
    assert abs(plain.run().Gradients().set(grid_response=True).kernel()).max() < 5e-4
    assert np.sign(top.frequencies).tolist() == [-1, 1, 1]
    sides = [gas(HCN)], [gas(HNC)]
    forward, backward = (reaction(*order, top, 800) for order in (sides, sides[::-1]))
    assert forward.rate_constant / backward.rate_constant == approx(forward.equilibrium_constant)
    assert forward.barrier == approx(top.mf.e_tot + top.e_zpe - gas(HCN).mf.e_tot - gas(HCN).e_zpe)
    eyring = 2.083662e10 * 800 * exp(-(top.at(800).gibbs - gas(HCN).at(800).gibbs) / (K * 800))
    wigner = 1 + (top.frequencies[0] * 1.438777 / 800) ** 2 / 24
    assert forward.rate_constant == approx(eyring * wigner, rel=0.06)


def test_a_saddle_of_another_reaction_is_refused():
    top = gas(BRIDGED, transition_state=True)
    with pytest.raises(ValueError, match="does not join"):
        reaction([gas(HCN)], [gas("H"), gas("C; N 1 1.2")], top)
    with pytest.raises(ValueError, match="transition_state=True"):
        reaction([gas(HCN)], [gas(HNC)], gas(HCN))
    with pytest.raises(ValueError, match="no reactant"):
        reaction([gas(HCN)], [top])


def test_a_saddle_below_the_reactants_has_no_rate():
    top = gas(BRIDGED, transition_state=True)
    sunk = replace(top, _species=replace(top._species, energy=top._species.energy - 1))
    found = reaction([gas(HCN)], [gas(HNC)], sunk)
    assert found.rate_constant is None and found.barrier < 0 and "no rate" in found.notes[0]


def test_a_saddle_without_a_barrier_along_its_mode_says_so(monkeypatch):
    monkeypatch.setattr("pyscf_chachiyo._workflow.ideal_gas.imaginary_wavenumber", lambda *_: 0)
    top = gas("H 0 0 -0.93; H 0 0 0; H 0 0 0.93", transition_state=True)
    assert "gets no tunnelling" in top.mf.scf_summary["notes"][-1]


def test_a_guess_without_a_saddle_fails_clearly():
    with pytest.raises((RuntimeError, ValueError), match=r"transition state"):
        thermochemistry(molecule("He"), LIBXC, transition_state=True)


def test_a_barrier_starts_from_the_lowest_level():
    """That of a chlorine atom is a third of 882.35 per cm below its total energy."""
    species = gas("Cl")._species
    assert (species.energy - species.at_zero_kelvin) * 219474.63 == approx(294.1, abs=0.1)
