"""Isotopes, from the file to the frequencies."""

from pathlib import Path

import numpy as np
import pytest
from systems import frame, molecule

from pyscf_chachiyo import thermochemistry
from pyscf_chachiyo._app.xyz.reader import read_files

OUT = ("--out", "out.jsonl")
SMALL = ("--basis", "sto-3g")
SVP = ("--basis", "def2-svp")
HDO = "O 0 0 0.119; H 0 0.763 -0.477; D 0 -0.763 -0.477"
H2 = "H 0 0 0; H 0 0 0.74"


def test_heavy_water(program):
    _, (record,), _ = program(frame(HDO), *SVP, "--frequencies", "--save-xyz", "saved.xyz")
    assert record["frequencies"] == pytest.approx([1417.7, 2715.8, 3740.3], abs=1)
    assert (record["isotopes"], record["symmetry_number"]) == ([None, None, 2], 1)
    assert read_files(["saved.xyz"])[0].isotopes == (None, None, 2)
    assert [row.split()[0] for row in Path("saved.xyz").read_text().splitlines()[2:]] == [*"OHD"]


def test_carbon_13_lowers_a_stretch_by_its_reduced_mass(program):
    frames = "".join(frame(f"C(iso={n}) 0 0 0; O(iso=16) 0 0 1.17") for n in (12, 13))
    _, (light, heavy), _ = program(frames, *SMALL, "--frequencies")
    ratio = np.sqrt((1 / 13.003355 + 1 / 15.994915) / (1 / 12 + 1 / 15.994915))
    assert heavy["frequencies"][0] / light["frequencies"][0] == pytest.approx(ratio, rel=1e-5)


def test_isotopes_share_an_energy_but_not_their_frequencies(program):
    frames = "".join(
        frame(f"{a} 0 0 0; {b} 0 0 0.74", f"name={a}{b}") for a, b in ("HH", "DD", "HT")
    )
    _, records, _ = program(frames, *SMALL, *OUT)
    assert program.calls == 1 and [r.get("isotopes") for r in records] == [None, [2, 2], [None, 3]]
    _, (hh, dd, ht), _ = program(frames, *SMALL, *OUT, "--frequencies")
    assert program.calls == 3 and [r["symmetry_number"] for r in (hh, dd, ht)] == [2, 2, 1]
    ratios = [r["frequencies"][0] / hh["frequencies"][0] for r in (dd, ht)]
    assert ratios == pytest.approx(np.sqrt([1.008 / 2.0141, (1 + 1.008 / 3.01605) / 2]), rel=1e-5)

    _, (*_, hot), _ = program(frames, *SMALL, *OUT, "--frequencies", "--temperature", "500")
    gas = thermochemistry(
        molecule(H2, "sto-3g").set(nucprop={2: {"mass": 3.01604928}}), temperature=500
    )
    assert program.calls == 0 and hot["gibbs"] == pytest.approx(gas.gibbs, abs=1e-9)


@pytest.mark.parametrize(
    ("atom", "comment", "isotopes"),
    [
        ("h(ISO=2) 0 0 0; t1 0 0 0.74", "", (2, 3)),
        ("C(iso=13) 0 0 0; O2 0 0 1.1", "", (13, None)),
        (
            "H 0 0 0 2.0141; H 0 0 0.74 1.008",
            "Properties=species:S:1:pos:R:3:masses:R:1",
            (2, None),
        ),
        ("H1 0 0 0; H2 0 0 0.74", "", ()),
    ],
)
def test_other_ways_to_write_an_isotope(program, atom, comment, isotopes):
    assert program(frame(atom, comment), "--dry-run")[::2] == (0, "")
    assert read_files(["in.xyz"])[0].isotopes == isotopes


@pytest.mark.parametrize(
    ("label", "status", "words"),
    [
        ("C(iso=40)", 2, "no isotope C(iso=40) is known"),
        ("13C", 2, "'13C'. Isotopes are written"),
        ("C-13", 0, "An isotope is written C(iso=13)"),
    ],
)
def test_an_isotope_without_a_mass_is_named(program, label, status, words):
    found, _, err = program(frame(f"{label} 0 0 0; O 0 0 1.1"), "--frequencies", "--dry-run")
    assert found == status and words in err
