"""The `reproduce` command, and its targets for Chachiyo's paper."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from ase.build import molecule as ase_molecule
from matplotlib.figure import Figure
from matplotlib.image import imread
from pyscf import dft, gto
from systems import LIBXC

from pyscf_chachiyo._app.cli.main import main
from pyscf_chachiyo._app.reproduce import atoms, molecules, sets
from pyscf_chachiyo._workflow import pipeline

KCAL = 627.5095
H2 = "2\nname=H2 e_ref=-1.17 dipole_ref=0.25 zpe_ref=2000\nH 0 0 0\nH 0 0 0.74\n"
MG = "1\nname=$Mg_$ e_ref=-200\nMg 0 0 0\n"  # to matplotlib, that name is broken mathematics


@pytest.fixture
def reproduce(tmp_path, monkeypatch, capsys):
    """Gives the status, each printed row by its label, and the remarks."""
    monkeypatch.chdir(tmp_path)

    def reproduce(*arguments, frames=H2):
        Path("set.xyz").write_text(frames)
        status = main(["reproduce", *arguments])
        out, err = capsys.readouterr()
        rows = [re.split(r"\s{2,}", line) for line in out.splitlines()]
        return status, {label: cells for label, *cells in rows}, err

    return reproduce


def energy(atom, xc=LIBXC, basis="qzp-g", spin=0):
    return dft.KS(gto.M(atom=atom, basis=basis, spin=spin, verbose=0), xc=xc).kernel()


def numbers(cells):
    return pytest.approx([None if cell == "-" else float(cell) for cell in cells], abs=0.011)


def test_molecules(reproduce):
    flags = ["molecules", "--set", "set.xyz", "--out", "out.jsonl"]
    status, rows, err = reproduce(*flags, "--plot", "plot.png", frames=MG + H2)
    e_h2, e_h = energy("H 0 0 0; H 0 0 0.74"), energy("H", spin=1)
    h2, mg = (e_h2 + 1.17) * KCAL, (energy("Mg") + 200) * KCAL
    bond = ((2 * e_h - e_h2) - (2 * -0.5 + 1.17)) * KCAL
    assert (status, err) == (0, "")
    assert numbers(rows["H2"]) == [h2, h2, bond, -h2, -0.25]
    assert numbers(rows["$Mg_$"]) == [mg, mg - 16.64, None, None, None]
    assert numbers(rows["total ME"]) == [16.9, (h2 + mg) / 2, 2]
    assert numbers(rows["total+core MAE"]) == [3.5, (abs(h2) + abs(mg - 16.64)) / 2, 2]
    assert numbers(rows["total first-row ME"]) == [0.4, h2, 1]
    assert numbers(rows["bond MAE"]) == [4.7, abs(bond), 1]
    assert numbers(rows["dipole MAE"]) == [0.11, 0.25, 1]
    assert numbers(rows["0"] + rows["1"]) == [h2, abs(h2), 1, mg - 16.64, abs(mg - 16.64), 1]
    assert imread("plot.png").std() > 0

    result, figure = molecules.compute("set.xyz", out="out.jsonl"), Figure()
    molecules.draw(figure, result)
    assert result.names == ["H2", "$Mg_$"]
    assert all("kcal/mol" in axes.get_ylabel() and axes.get_xlabel() for axes in figure.axes)
    assert list(figure.axes[0].lines[1].get_ydata()) == pytest.approx([h2, mg], abs=1e-3)
    by_size = figure.axes[2].lines[1].get_xydata().ravel()
    assert by_size == pytest.approx([0, h2, 1, mg - 16.64], abs=0.01)


def test_molecules_with_dispersion(reproduce):
    _, rows, _ = reproduce("molecules", "--set", "set.xyz", "--xc", "Chachiyo-D4", "--exact")
    error = (energy("H 0 0 0; H 0 0 0.74", "chachiyo-d4") + 1.17) * KCAL
    assert numbers(rows["total+core ME"]) == [1.0, error, 1]


def test_the_zero_point_energy_is_that_of_a_fitted_curve(reproduce):
    lengths = np.linspace(0.73, 0.77, 5)  # angstrom
    energies = [energy(f"H 0 0 0; H 0 0 {r}", basis="6-31g*") for r in lengths]
    curve = np.polynomial.Polynomial.fit(lengths / 0.529177, energies, 4)
    minimum = min(curve.deriv().roots(), key=lambda r: abs(r - 1.4)).real
    zpe = np.sqrt(curve.deriv(2)(minimum) / (1.008 / 2 * 1822.888)) / 2

    flags = ["--set", "set.xyz", "--out", "out.jsonl"]
    status, rows, err = reproduce("molecules", "--zpe", *flags)
    assert (status, err) == (0, "")
    assert numbers(rows["zpe MAE"]) == [0.12, (zpe - 2000 / 219474.63) * KCAL, 1]
    assert reproduce("molecules", "--zpe", *flags)[1:] == (
        rows,
        "pyscf-chachiyo: 3 of 3 results are taken from out.jsonl\n",
    )
    # That line is of another geometry and of Cartesian functions, so `run` must not take it.
    assert main(["run", "set.xyz", "--basis", "6-31g*", "--out", "out.jsonl"]) == 0
    *_, vibration, single_point = map(json.loads, Path("out.jsonl").read_text().splitlines())
    assert vibration["e_tot"] is None and "zpe" not in single_point


def test_another_functional_is_compared_on_the_first_row(reproduce):
    flags = ["molecules", "--set", "set.xyz", "--xc", "PBE", "--plot", "plot.svg"]
    status, rows, err = reproduce(*flags, frames=MG + H2)
    ours, pbe = ((energy("H 0 0 0; H 0 0 0.74", xc) + 1.17) * KCAL for xc in (LIBXC, "pbe"))
    assert (status, err) == (0, "")
    assert numbers(rows["H2"]) == [ours, pbe]
    assert numbers(rows["PBE ME"]) == [41.0, pbe, 1]
    assert "Figure 2" in Path("plot.svg").read_text()


def test_a_failed_atom_is_named_and_spoils_only_the_bond_energies(reproduce, monkeypatch):
    monkeypatch.setattr(dft, "UKS", None)
    status, rows, err = reproduce("molecules", "--set", "set.xyz", "--plot", "plot.png")
    assert status == 1 and "H (chachiyo / qzp-g): the calculation failed" in err
    assert (rows["total MAE"][-1], rows["bond MAE"][1:]) == ("1", ["-", "0"])
    assert "FAILED, and left out: H (chachiyo / qzp-g)" in rows


def test_the_default_set():
    found = {molecule.name: molecule for molecule in sets.read_set(None)}
    assert len(found) == 55
    assert [found[name].spin for name in ["CH2_s1A1d", "OH", "O2", "Si2"]] == [0, 1, 2, 2]
    assert [list(xyz) for _, xyz in found["H2O"].atoms] == ase_molecule("H2O").positions.tolist()
    # Water's experimental atomisation energy is 232.5 kcal/mol, without zero-point energy.
    assert (-75.0673 - 1 - found["H2O"].references.energy) * KCAL == pytest.approx(232.5, abs=0.2)


def test_atoms_give_the_papers_figures(capsys):
    result, figure = atoms.compute(), Figure()
    assert not result.failed and len(result.names) == 18
    assert round(np.abs(result.corrected).mean(), 1) == 2.7
    assert round(result.cores[result.names.index("Si")], 1) == 21.1
    atoms.show(result)
    assert re.search(r"total\+core MAE +2\.7 +2\.7\d +18", capsys.readouterr().out)
    atoms.draw(figure, result)
    assert [len(axes.lines[1].get_ydata()) for axes in figure.axes] == [18, 9]


@pytest.mark.parametrize(
    ("arguments", "frames", "words"),
    [
        ("atoms --set set.xyz", H2, "--set applies to molecules only"),
        ("hse --zpe", H2, "--zpe applies to molecules only"),
        ("berrondo --jobs 2", H2, "--jobs applies to molecules only"),
        ("atoms --plot no/such.png", H2, "--plot no/such.png: No such file"),
        ("atoms --plot .", H2, "directory"),
        ("atoms --plot plot", H2, "end the name in .png"),
        ("atoms --plot set.xyz", H2, "end the name in .png"),
        ("molecules --xc pbe --zpe", H2, "--zpe does not go with --xc"),
        ("molecules --xc nonsense --plot plot.png", H2, "NONSENSE"),
        ("molecules --set set.xyz --xc pbe", MG, "the set has none"),
        ("molecules --set set.xyz", H2 + "1\n\nH 0 0 0", "set.xyz:5: .* no e_ref="),
        ("molecules --set set.xyz", MG.replace("Mg", "Kr"), "H to Ar, not Kr"),
    ],
)
def test_bad_input_stops_before_any_calculation(reproduce, monkeypatch, arguments, frames, words):
    monkeypatch.setattr(pipeline, "_structure", None)
    status, rows, err = reproduce(*arguments.split(), frames=frames)
    assert (status, rows, err.count("\n")) == (2, {}, 1)
    assert re.search(words, err)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"set.xyz": frames}


@pytest.mark.parametrize(
    ("package", "arguments", "extra"),
    [
        ("ase", "reproduce molecules", "paper"),
        ("geometric", "reproduce molecules --set set.xyz --zpe", "paper"),
        ("matplotlib", "reproduce atoms --plot plot.png", "paper"),
        ("geometric", "run set.xyz --optimize", "optimize"),
        ("pyscf.dispersion", "run set.xyz --xc chachiyo-d4", "dispersion"),
        ("distributed", "run set.xyz --scheduler unused", "cluster"),
    ],
)
def test_a_missing_extra_is_named(tmp_path, package, arguments, extra):
    (tmp_path / "set.xyz").write_text(H2)
    code = (
        f"import sys; sys.modules[{package!r}] = None; "
        "from pyscf_chachiyo._app.cli.main import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", code, *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    hint = f"needs {package}: in your clone of pyscf-chachiyo, pip install '.[{extra}]'\n"
    assert done.stderr.endswith(hint)
