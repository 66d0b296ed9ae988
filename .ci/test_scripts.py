"""Each script and benchmark runs, on a case small enough to take seconds.

.ci/run runs the fits whole, and a sample of the sweep. The tests cover remez.py.
"""

import ast
import importlib
import pickle
import re
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from ase.build import molecule
from numpy.testing import assert_allclose
from pyscf import lib
from pyscf.pbc import gto as pbc

import pyscf_chachiyo
from pyscf_chachiyo._data import stored

ROOT = Path(__file__).resolve().parents[1]
needs_shared = pytest.mark.skipif(not (ROOT.parent / "shared").is_dir(), reason="no ../shared")


@pytest.fixture
def script(monkeypatch):
    """Import one, with some of its globals replaced."""

    def load(path, **replaced):
        monkeypatch.syspath_prepend((ROOT / path).parent)
        monkeypatch.setattr(sys, "argv", [path])
        module = importlib.import_module(Path(path).stem)
        for name, value in replaced.items():
            monkeypatch.setattr(module, name, value)
        return module

    with lib.with_omp_threads(1):
        yield load


def once(repeats, *timers):
    return np.array([timer() for timer in timers])


def one_process():
    """In the place of `subprocess`: the first command runs, and answers for the others."""
    first = []

    def check_output(command, env):
        if not first:
            first.append(subprocess.check_output(command, env=env))
        return first[0]

    return SimpleNamespace(check_output=check_output)


def figures(output, label):
    """The numbers on each line that starts with `label`."""
    lines = [line.removeprefix(label) for line in output.splitlines() if line.startswith(label)]
    return [[float(x) for x in re.findall(r"-?\d+\.?\d*", line)] for line in lines]


def test_against_libxc(script, monkeypatch, capsys):
    bench = script(
        "benchmarks/against_libxc.py", BENZENE="Ne", WATER="Ne", race=once, subprocess=one_process()
    )
    density = bench.density
    monkeypatch.setattr(bench, "density", lambda spin, n_points=None: density(spin, 100))
    one_thread = SimpleNamespace(num_threads=lambda n: None, with_omp_threads=nullcontext)
    monkeypatch.setattr(bench, "lib", one_thread)  # two would spin on a busy machine
    bench.orders()
    monkeypatch.delitem(bench.RIVALS, "hse06_ms")  # the other sections treat both alike
    sys.argv += ["sizes", "threads", "start", "memory", "runs"]
    bench.main()
    output = capsys.readouterr().out
    # Three orders, then threads and memory.
    assert [len(row) for row in figures(output, "chachiyo UKS")] == [10, 10, 10, 3, 6]
    assert len(figures(output, "chachiyo, threads:")) == 2
    ((theirs, ours, ratio, *shares),) = figures(output, "chachiyo water TDDFT")
    assert min(theirs, ours, ratio) > 0 and 0 < max(shares) < 100


def test_own_functionals(script, monkeypatch, capsys):
    bench = script(
        "benchmarks/own_functionals.py", BENZENE="Ne", race=once, subprocess=one_process()
    )
    density = bench.density
    monkeypatch.setattr(bench, "density", lambda xc, spin: density(xc, spin)[..., ::100].copy())
    monkeypatch.setattr(bench, "IN_LIBXC", {"my_tpss_x": bench.IN_LIBXC["my_tpss_x"]})
    bench.main()
    output = capsys.readouterr().out
    assert [len(row) for row in figures(output, "| `my_tpss_x` |")] == [8]
    assert [len(row) for row in figures(output, "| `my_pbe_x,my_pbe_c` |")] == [4]
    assert "100 values of kappa: 1 compilation" in output


def test_hse_beside_libxc(script, capsys):
    helium = pbc.M(atom="He", a=4 * np.eye(3), basis=[[0, [2.5, 1]], [0, [0.6, 1]]], verbose=0)
    gamma = SimpleNamespace(KRKS=helium.KRKS, make_kpts=lambda mesh: np.zeros((1, 3)))
    bench = script(
        "benchmarks/hse_beside_libxc.py",
        MOLECULES={"H": ("H", 1)},
        pbc=SimpleNamespace(M=lambda **silicon: gamma),
    )
    bench.molecules()
    bench.silicon()
    output = capsys.readouterr().out
    ((ours, theirs, difference),) = figures(output, "H ")
    assert ours == pytest.approx(-0.5, abs=0.01)
    assert 1e-5 < abs(difference) == pytest.approx(abs(ours - theirs), abs=2e-6)
    (ours,), (theirs,) = (figures(output, f"Si, {xc}:") for xc in bench.NAMES)
    assert ours != theirs and ours == pytest.approx(theirs, rel=0.01)


def test_benchmarks_of_run(tmp_path):
    def output(name, *arguments):
        command = [sys.executable, ROOT / "benchmarks" / name, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    (tmp_path / "h2.xyz").write_text("2\nname=dihydrogen\nH 0 0 0\nH 0 0 0.74\n")
    rows = output("against_peers.py", "hydrogen", "--xc", "chachiyo").splitlines()[1:]
    assert len(rows) == 1 and "PySCF" in rows[0] and abs(float(rows[0].split()[-1])) < 1e-4
    assert "e_tot -1.178" in output("large_molecules.py", "h2.xyz")
    assert abs(float(output("against_exact.py", "h2.xyz").split()[-2])) < 1e-9


def test_make_table(script, monkeypatch, tmp_path):
    maker = script("scripts/hse/make_table.py", X_SPACING={0: 2048, 16384: 2048})
    shipped = maker.table.FILE
    monkeypatch.setattr(maker.table, "FILE", tmp_path / "table.npz")
    maker.main()
    with np.load(tmp_path / "table.npz") as made, np.load(shipped) as kept:
        assert made.files == kept.files
        assert made["weight"].shape == (9, len(kept["y_buckets"]))
        assert_allclose(made["uniform"], kept["uniform"], rtol=1e-10)  # which has no x


@needs_shared
def test_the_fits_restore_a_missing_result(script, tmp_path):
    sets, store = script("scripts/fits/sets.py"), script("scripts/fits/store.py")
    h2 = [species for species in sets.read("w4_17") if species.name == "h2"]
    dimer = [datum for datum in sets.a24_and_s66() if datum.name == "A24_4"]
    hydrogen = [s for s in sets.formation_enthalpies() if s.name == "Dihydrogen"]
    cases = [
        ("chachiyo", h2, store.corrected_total, "e_tot"),
        ("dimers", dimer, script("scripts/fits/fit_d4.py").interaction, "interaction"),
        ("double_hybrid", h2, script("scripts/fits/fit_double_hybrid.py").calculate, "r"),
        ("enthalpies", hydrogen, script("scripts/fits/fit_enthalpies.py").calculate, "e_tot"),
    ]
    kept = [store.results(*case[:3]) for case in cases]
    script("scripts/fits/store.py", FOLDER=tmp_path)
    for (table, (item,), calculate, field), expected in zip(cases, kept, strict=True):
        found = store.results(table, [item], calculate)
        assert found[item][field] == pytest.approx(expected[item][field], abs=1e-5)


@needs_shared
def test_the_fit_scores_the_energy_that_the_package_gives(script):
    sets, terms = script("scripts/fits/sets.py"), script("scripts/fits/fit_double_hybrid.py")
    (radical,) = (species for species in sets.read("w4_17") if species.name == "nh2")
    scored = terms.energy(stored("double_hybrid"), radical, terms.terms([radical])[radical])
    mf = pyscf_chachiyo.solve(radical.mole(terms.BASIS))
    assert pyscf_chachiyo.double_hybrid(mf).e_tot == pytest.approx(scored, abs=1e-5)


def test_a_mix_of_features(script):
    features = script("scripts/sweep/features.py")
    found = features.errors("Li; H 1 1.6", "a small basis", ["fitting", "X2C"])
    assert all(found[name] < limit for name, limit in features.LIMITS.items())


def test_own_object(script, capsys):
    bench = script("benchmarks/own_object.py", BASIS="sto-3g", SOLUTES={"H2": molecule("H2")})
    bench.solvent()
    ((*_, ours, theirs),) = figures(capsys.readouterr().out, "H2 in PCM")
    assert ours == pytest.approx(theirs, abs=1e-3)


def test_crystals(script, capsys, tmp_path):
    cheap = [("Si", "gth-szv", 1)]
    crystals = script("scripts/crystals.py", GAPS=cheap, EDGES=cheap, LATTICES=cheap)
    sys.argv += [str(tmp_path / "results.jsonl")]
    crystals.main()
    lines = capsys.readouterr().out.splitlines()
    gaps, edges, lattice = (ast.literal_eval(line.partition(") ")[2]) for line in lines)
    assert gaps["hse06_ms"] == pytest.approx(gaps["hse06"], abs=0.1)
    assert 0 < edges["pbe"] <= gaps["pbe"] < gaps["hse06"]  # the line holds the mesh's one point
    ours, libxcs = lattice.values()
    assert ours == pytest.approx(libxcs, abs=1e-3)


def test_the_slow_way_restores_a_missing_reference(script, tmp_path):
    files = {name: tmp_path / name for name in ("VIBRATIONS", "ENERGIES")}
    sweep = script("scripts/sweep/sweep.py", **files)
    (case,) = (case for case in sweep.CASES if case.label == "H2 chachiyo")
    assert sweep.report({case: sweep.errors(case, tmp_path / "results")})
    lines = script("scripts/resumable.py").stored
    for name, key in ("VIBRATIONS", "frequencies"), ("ENERGIES", "energy"):
        kept = lines(ROOT / f"scripts/sweep/{name.lower()}.jsonl")[case.key]
        assert lines(files[name])[case.key][key] == pytest.approx(kept[key], rel=2e-5)


def test_the_states_of_a_stretched_bond_are_pyscfs(script):
    states = script("scripts/sweep/states.py")
    found = states.falls(states.MOLECULES["H2 at 3"], "chachiyo")
    assert found["ours"] == pytest.approx(found["PySCF"], abs=1e-6) and found["ours"][1] > 0.05


def test_make_pickles(tmp_path):
    file = tmp_path / "release.pickle"
    subprocess.run([sys.executable, ROOT / "tests/data/make_pickles.py", file], check=True)
    pickled = pickle.loads(file.read_bytes())
    for name in pyscf_chachiyo.__all__:
        assert pickle.loads(pickled[name]) is getattr(pyscf_chachiyo, name)
