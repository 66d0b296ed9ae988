"""Pickles that each release wrote, by `tests/data/make_pickles.py`, open whole."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from systems import LIBXC, molecule

import pyscf_chachiyo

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
    if gas := stored.get("thermochemistry(mol)"):
        assert isinstance(gas, pyscf_chachiyo.Thermochemistry) and gas.frequencies == []
        assert gas.mf.energy_tot() == pytest.approx(gas.mf.e_tot, abs=1e-8)
        assert gas.formation_enthalpy is None
    if mf := stored.get("solve(mf)"):
        assert mf.kernel() == pytest.approx(stored["double_hybrid(mf)"].e_dft, abs=1e-8)


@pytest.mark.parametrize("name", ["core_correction", "refusal"])
def test_an_old_path_loads_in_a_process_that_has_not_imported_us(name):
    data = pickle.loads((DATA / "5ba1099.pickle").read_bytes())[name]
    assert b"pyscf_chachiyo._analysis" in data
    subprocess.run([sys.executable, "-c", f"import pickle; pickle.loads({data!r})"], check=True)
