"""The `reaction` command, and its equations as people type them."""

import json
from pathlib import Path

import pytest
from systems import frame, molecule

from pyscf_chachiyo import reaction, thermochemistry
from pyscf_chachiyo._app.cli.equation import read_equation
from pyscf_chachiyo._app.cli.main import main
from pyscf_chachiyo._app.xyz.molecule import InputError

NAMES = "N2", "H2", "NH3", "NH4+", "H+", "O2", "H2O", "2-butanol", "butanol", "OH-", "D", "2D"
SPECIES = {"H2": "H 0 0 0; H 0 0 0.74", "H": "H 0 0 0", "D": "D 0 0 0", "Zn": "Zn 0 0 0"}
SMALL = "--xc", "chachiyo", "--basis", "sto-3g"


@pytest.mark.parametrize("arrow", ["=", "->", "<=>", "→", "⇌", "<->", "=>", "-->"])
@pytest.mark.parametrize(
    "equation", ["N2 + 3 H2 {} 2 NH3", "N2+3H2{}2NH3", " N2 +3*H2 {}  2.0 NH3"]
)
def test_spellings(equation, arrow):
    assert read_equation(equation.format(arrow), NAMES) == [[(1, "N2"), (3, "H2")], [(2, "NH3")]]


@pytest.mark.parametrize(
    ("equation", "names", "expected"),
    [
        ("NH3 + H+ -> NH4+", NAMES, [[(1, "NH3"), (1, "H+")], [(1, "NH4+")]]),
        ("H++OH-=H2O", NAMES, [[(1, "H+"), (1, "OH-")], [(1, "H2O")]]),
        ("H2 + 1/2 O2 = H2O", NAMES, [[(1, "H2"), (0.5, "O2")], [(1, "H2O")]]),
        ("2 2-butanol -> D -> 2butanol", NAMES, [[(2, "2-butanol")], [(1, "D")], [(2, "butanol")]]),
        ("N+[H+] = [NH4+]", None, [[(1, "N"), (1, "[H+]")], [(1, "[NH4+]")]]),
        ("2[H][H] + O=O->2O", None, [[(2, "[H][H]"), (1, "O=O")], [(2, "O")]]),
    ],
)
def test_charges_fractions_and_smiles(equation, names, expected):
    assert read_equation(equation, names) == expected


@pytest.mark.parametrize(
    ("equation", "words"),
    [
        ("N2 + 3 H2", "no equation"),
        ("N2 ->", "no equation"),
        ("N2 -> N2 -> N2 -> N2", "no equation"),
        ("N2 + 2 CO -> N2", "named 'CO'. For SMILES"),
        ("2D -> H2", "may be read as"),
        ("1/0 H2 -> H2", "no coefficient"),
        ("H2 + " * 500, "over 2000"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_no_equation_says_why(equation, words):
    with pytest.raises(InputError, match=words):
        read_equation(equation, NAMES)


@pytest.fixture
def react(command, capsys):
    frames = (frame(atom, f"name={name}") for name, atom in SPECIES.items())
    Path("species.xyz").write_text("".join(frames))

    def react(*arguments):
        command.calls = 0
        return main(["reaction", *arguments]), *capsys.readouterr()

    return react


def test_it_is_pythons_reaction_and_a_species_is_computed_once(react, command):
    flags = "species.xyz", *SMALL, "--out", "out.jsonl"
    status, out, _ = react("2H = H2", *flags, "--json", "--temperature", "5", "700")
    cold, hot = (json.loads(line, parse_constant=pytest.fail) for line in out.splitlines())
    atom, h2 = (thermochemistry(molecule(SPECIES[x], "sto-3g", spin=None)) for x in ("H", "H2"))
    expected = reaction([(2, atom)], [h2], temperature=700)
    assert (status, command.calls, hot["gibbs"]) == (0, 2, pytest.approx(expected.gibbs, abs=1e-8))
    assert cold["equilibrium_constant"] is None and cold["log10_equilibrium_constant"] > 1000
    table = react("1/2 H2 -> H", *flags, "--temperature", "700")[1]
    assert not command.calls and "1 atm: kcal/mol" in table
    assert float(table.split()[-2]) == pytest.approx(-expected.gibbs / 2 * 627.5095, abs=0.006)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["H2 -> H", "species.xyz"], "leave -1 H"),
        (["H2 -> H + D", "species.xyz"], "+1 H-2"),
        (["H2 -> H + H+", "species.xyz"], "+1 charge"),
        (["H2 + H -> H2 -> H + H2", "species.xyz"], "transition state less the reactants"),
        (["Zn -> Zn", "species.xyz"], "--xc chachiyo"),
        (["H2 -> 2 H", "species.xyz", "species.xyz"], "two frames are named"),
        (["H2 -> 2 H"], "either the files"),
        (["H2 -> 2 H", "species.xyz", "--smiles"], "either the files"),
    ],
)
def test_refusals_come_before_any_work(react, command, arguments, words):
    status, out, err = react(*arguments)
    assert (status, out, command.calls) == (2, "", 0) and words in err
