"""The ideal gas against PySCF's `thermo`, and as it is stored."""

import dataclasses
import json
from types import SimpleNamespace

import numpy as np
import pytest
from pyscf import gto
from pyscf.data import nist
from pyscf.hessian import thermo

from pyscf_chachiyo._geometry.modes import WAVENUMBER
from pyscf_chachiyo._thermo.gas import TEMPERATURES, Gas, harmonic_gas

KCAL = nist.HARTREE2J * nist.AVOGADRO / 4184
CASES = {
    "atom": ("N 0 0 0", 3, []),
    "linear": ("O 0 0 0; O 0 0 1.21", 2, [1580]),
    "unlike ends": ("H 0 0 -1.07; C 0 0 0; N 0 0 1.16", 0, [712, 712, 2097, 3311]),
    "bent": ("O 0 0 0; H 0 .757 .587; H 0 -.757 .587", 0, [1595, 3657, 3756]),
    "saddle": ("H 0 0 -.93; H 0 0 0; H 0 0 .93", 1, [-1500, 880, 880, 2050]),
}


def made(name):
    atoms, spin, wavenumbers = CASES[name]
    mol = gto.M(atom=atoms, spin=spin, verbose=0)
    masses = mol.atom_mass_list(isotope_avg=True)
    return mol, harmonic_gas(mol.elements, masses, mol.atom_coords(), wavenumbers, spin)


@pytest.mark.parametrize("temperature", [20, 298.15, 5000])
@pytest.mark.parametrize("name", CASES)
def test_the_harmonic_terms_are_pyscfs(name, temperature):
    mol, gas = made(name)
    real = np.array([w for w in CASES[name][2] if w > 0]) / WAVENUMBER
    theirs = thermo.thermo(SimpleNamespace(mol=mol, e_tot=0), real, temperature, 101325)
    expected = [theirs[key][0] for key in ("H_tot", "S_tot", "Cp_tot", "ZPE")]
    assert [*gas.terms(temperature), gas.e_zpe] == pytest.approx(expected, rel=1e-6)


def test_the_protons_free_energy():
    enthalpy, entropy, _ = harmonic_gas(["H"], [1.007276], [[0, 0, 0]], [], 0).terms(298.15)
    assert (enthalpy - 298.15 * entropy) * KCAL == pytest.approx(-6.28, abs=0.01)


@pytest.mark.parametrize("name", CASES)
def test_a_gas_comes_back_from_json(name):
    _, gas = made(name)
    assert Gas.from_dict(json.loads(json.dumps(dataclasses.asdict(gas)))) == gas
    assert np.isfinite([gas.terms(temperature) for temperature in TEMPERATURES]).all()


@pytest.mark.parametrize(
    "change",
    [
        {"mass": "heavy"},
        {"mass": float("nan")},
        {"mass": None},
        {"moments": [1.0]},
        {"symmetry_number": 0},
        {"wavenumbers": [-1]},
        {"wavenumbers": 3},
        {"levels": []},
        {"levels": [[1]]},
        {"colour": 1},
    ],
    ids=str,
)
def test_nonsense_is_no_gas(change):
    with pytest.raises((ValueError, TypeError)):
        Gas.from_dict(dataclasses.asdict(made("bent")[1]) | change)
