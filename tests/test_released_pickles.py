"""Pickles that each release wrote, by `tests/data/make_pickles.py`, open whole."""

import pickle
import subprocess
import sys
from pathlib import Path
from pickletools import genops

import pytest
from systems import LIBXC, molecule

import pyscf_chachiyo
from pyscf_chachiyo._postprocess.atomization import JOULES, KCAL

DATA = Path(__file__).with_name("data")
PICKLES = sorted(DATA.glob("*.pickle"))


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: path.stem)
def test_every_object_is_what_it_was(path):
    stored = {name: pickle.loads(data) for name, data in pickle.loads(path.read_bytes()).items()}
    for name in stored.keys() & set(pyscf_chachiyo.__all__):
        assert stored[name] is getattr(pyscf_chachiyo, name)
    assert isinstance(stored["refusal"], ValueError) and "Chachiyo" in str(stored["refusal"])
    assert type(stored["callable"]) is stored["callable's class"]
    assert repr(stored["callable"]) == "get_functional('hse06_ms')"

    mf = molecule("Ne").RKS(xc=LIBXC).run()
    for analyse in "core_correction", "berrondo_exchange", "berrondo_core_exchange":
        found, expected = stored[f"{analyse}(mf)"], getattr(pyscf_chachiyo, analyse)(mf)
        assert type(found) is type(expected)
        for field, value in vars(expected).items():
            assert getattr(found, field) == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: path.stem)
def test_a_result_has_the_numbers_that_it_was_stored_with(path):
    """And that of `thermochemistry`, which is neon's, gains the later fields."""
    pickles = pickle.loads(path.read_bytes())
    for name in pickles.keys() & {"thermochemistry(mol)", "double_hybrid(mf)"}:
        found, words = pickle.loads(pickles[name]), [x for _, x, _ in genops(pickles[name])]
        fields = {x for x in words if isinstance(x, str)} & {*vars(found)} - {"mf"}
        numbers = [x for field in fields if isinstance(x := getattr(found, field), float)]
        assert len(numbers) >= 4 and all(number in words for number in numbers)
    if "thermochemistry(mol)" in pickles:
        gas = pickle.loads(pickles["thermochemistry(mol)"])
        assert gas.mf.energy_tot() == pytest.approx(gas.mf.e_tot, abs=1e-8)
        measured = 146.328 - 0.109, 20.786  # CODATA's, at 1 atm
        assert (JOULES * gas.entropy, JOULES * gas.heat_capacity) == pytest.approx(
            measured, abs=0.01
        )
        assert gas.at(500).at(298.15).gibbs == pytest.approx(gas.gibbs, abs=1e-8)
    if "reaction(...)" in pickles:  # of neon to itself
        assert pickle.loads(pickles["reaction(...)"]).equilibrium_constant == 1
    if "solve(mf)" in pickles:
        mf, total = (pickle.loads(pickles[name]) for name in ("solve(mf)", "double_hybrid(mf)"))
        assert mf.kernel() == pytest.approx(total.e_dft, abs=1e-8)
        assert total.e_tot == pytest.approx(-7.47806, abs=3 / KCAL)  # lithium's exact energy


@pytest.mark.parametrize("name", ["core_correction", "refusal"])
def test_an_old_path_loads_in_a_process_that_has_not_imported_us(name):
    data = pickle.loads((DATA / "5ba1099.pickle").read_bytes())[name]
    assert b"pyscf_chachiyo._analysis" in data
    subprocess.run([sys.executable, "-c", f"import pickle; pickle.loads({data!r})"], check=True)
