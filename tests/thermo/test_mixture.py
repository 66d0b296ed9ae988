"""A substance against the plain sum over its conformers."""

import dataclasses
import json

import numpy as np
import pytest
from pyscf.data import nist

from pyscf_chachiyo._geometry import conformers
from pyscf_chachiyo._geometry.modes import vibrations
from pyscf_chachiyo._thermo.gas import TEMPERATURES, Gas, gas
from pyscf_chachiyo._thermo.mixture import mixture

J = nist.HARTREE2J * nist.AVOGADRO
ROOM = 298.15
KT = nist.BOLTZMANN / nist.HARTREE2J * ROOM


def gases(s):
    for each in s.search.conformers:
        wavenumbers = vibrations(s.masses, each.coords, each.hessian)[0]
        yield gas(s.elements, s.masses, each.coords, wavenumbers, each.hessian, ((1, 0.0),))


@pytest.mark.parametrize("ours", [(), (-197.0, -196.9995), (-197.0, -197.002, -196.999)], ids=len)
@pytest.mark.parametrize("smiles", ["CCCCC", "CCSCC"])
def test_a_substance_is_the_sum_over_its_conformers(structure, smiles, ours):
    s, n = structure(smiles), len(ours)
    each = list(gases(s))
    energies = np.array([conformer.energy for conformer in s.search.conformers])
    if ours:
        energies = np.array([*ours, *(energies[n:] + np.mean(ours) - energies[:n].mean())])
    h, entropy, cp = np.transpose([one.terms(ROOM) for one in each])
    h += energies - energies.min()
    x = np.exp((h[0] - h + ROOM * entropy) / KT)
    x /= x.sum()
    found = mixture(each[energies.argmin()], s.masses, s.search, ours)
    assert found.terms(ROOM)[:2] == pytest.approx([x @ h, x @ (entropy - KT / ROOM * np.log(x))])
    relaxation = (x @ h**2 - (x @ h) ** 2) / (KT * ROOM)
    assert found.terms(ROOM).heat_capacity * J == pytest.approx((x @ cp + relaxation) * J, abs=1)
    assert Gas.from_dict(json.loads(json.dumps(dataclasses.asdict(found)))) == found
    assert np.isfinite([found.terms(temperature) for temperature in TEMPERATURES]).all()


@pytest.mark.parametrize("smiles", ["CCSCC", "CCCO"])
def test_joints_that_are_counted_apart_give_nearly_the_same(structure, monkeypatch, smiles):
    """The first has four symmetric images of its lowest conformer, which count only once."""
    s = structure(smiles)
    lowest = next(gases(s))
    monkeypatch.setattr(conformers, "_GROUP", 1)
    apart = conformers.search(smiles)
    assert len(apart.conformers[0].shares) == 2
    entropies = [mixture(lowest, s.masses, each).terms(ROOM).entropy for each in (s.search, apart)]
    assert entropies[1] * J == pytest.approx(entropies[0] * J, abs=2)


@pytest.mark.parametrize("smiles", ["CC", "CCCC"])
def test_a_form_that_the_force_field_missed_is_a_second_level(structure, smiles):
    s, one = structure(smiles), Gas(30.0, (), 1, (), ((1, 0.0),))
    before, after = (mixture(one, s.masses, s.search, (), g).terms(ROOM) for g in ([], [KT]))
    upper = 1 / (1 + np.e)
    assert (after.enthalpy - before.enthalpy) / KT == pytest.approx(upper, abs=1e-4)
    mixing = -upper * np.log(upper) - (1 - upper) * np.log(1 - upper)
    assert (after.entropy - before.entropy) * ROOM / KT == pytest.approx(mixing, abs=1e-4)


def test_one_conformer_is_its_substance(structure):
    s, one = structure("CC"), Gas(30.0, (), 1, (), ((1, 0.0),))
    assert mixture(one, s.masses, s.search, [-79.8]) == one
