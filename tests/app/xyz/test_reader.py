import random
from dataclasses import astuple

import pytest

from pyscf_chachiyo._app.xyz import text
from pyscf_chachiyo._app.xyz.molecule import InputError

BODY = "Cl 0.0 0.0 -0.5\nH 0.25 0.0 1.25\n"
CLEAN = f"2\nhydrogen chloride\n{BODY}"
ATOMS = (("Cl", (0, 0, -0.5)), ("H", (0.25, 0, 1.25)))


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ["utf-8-sig", "utf-16", "utf-32"]),
        f"\ufeff{CLEAN}".encode("utf-16-be"),
        f"2\n1.8 \xc5 \x85 caf\xe9\n{BODY}".encode("latin-1"),
        *(CLEAN.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", " \t\n"]),
        *(CLEAN.replace(" ", gap) for gap in ["\t", "   ", "\xa0"]),
        f"\n\n{CLEAN}\n \n",
        f"2\n\n{BODY}",
        f"2\nO 0 0 0\n{BODY}",
        f"2\ngradient 1e-5 Eh/bohr\n{BODY}",
        f"2\nconverted from bohr, units=Angstrom\n{BODY}",
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        CLEAN.upper(),
        CLEAN.lower(),
        CLEAN.replace("-", "\N{MINUS SIGN}"),
        "2\n\n17 0 0 -.5\n1 +.25 0. 1.25",
        "2\n\nCl1 0 0 -5D-1\nH_22 2.5d-01 0 0.125E+1",
        "2\n\nCl 0 0 -0.5 0.1 0.2 0.3\nH 0.25 0 1.25 0.4 0.5 0.6",
        "2\nProperties=id:I:1:pos:R:3:species:S:1\n1 0 0 -0.5 Cl\n2 0.25 0 1.25 H",
        f'2\nLattice="9 0 0 0 9 0 0 0 9" Properties=species:S:1:pos:R:3 pbc="F F F"\n{BODY}',
        BODY,
        '2\n\n"Cl" 0 0 -0.5\n"H"\t"0.25"\t"0"\t"1.25"',
    ],
)
def test_however_it_was_saved(read, content):
    (molecule,) = read(content)
    assert (molecule.name, molecule.atoms, molecule.charge, molecule.spin) == ("in", ATOMS, 0, 0)


@pytest.mark.parametrize(
    ("comment", "flags", "expected"),
    [
        ("charge=1", {}, (1, 1)),
        ("Charge = -1, Multiplicity = 4", {}, (-1, 3)),
        ("charge: +1; mult: 4", {}, (1, 3)),
        ('charge="2.0" mult=3', {}, (2, 2)),
        ("charge=1,multiplicity=4", {}, (1, 3)),
        ("name= charge=1", {}, (1, 1)),
        ("total_charge=1 spin_multiplicity=4", {}, (1, 3)),
        ("\x1b[31mcharge=1\x1b[0m", {}, (1, 1)),
        ("charge -2 multiplicity 3", {}, (-2, 2)),
        ("formal_charge=-2", {}, (-2, 0)),
        ("Mulliken charge: 2", {"charge": 0}, (0, 0)),
        ("1,2-dichloroethane", {}, (0, 0)),
        ("0 1 hydrogen chloride", {}, (0, 0)),
        ("0,3", {}, (0, 2)),
        ("-1 2", {}, (-1, 1)),
        ('note="charge=1" total_charge_error=3 charge=0', {}, (0, 0)),
        ("charge=1 multiplicity=2", {"charge": 0, "spin": 2}, (0, 2)),
        ("spin=3", {"spin": 2}, (0, 2)),
    ],
)
def test_charge_and_spin(read, comment, flags, expected):
    (molecule,) = read(f"2\n{comment}\n{BODY}", **flags)
    assert (molecule.charge, molecule.spin) == expected


@pytest.mark.parametrize(
    ("comment", "expected"),
    [
        ("", (None, None, None)),
        ("zpe_ref=2194.7463 dipole_ref=1.5", (None, 1.5, 0.01)),
        ("zpe_ref=0 E_REF = -4.6D2, dipole_ref='0'", (-460, 0, 0)),
        ("e_ref: -460.5, zpe_ref:2194.7463; dipole_ref : 1", (-460.5, 1, 0.01)),
        ('free_ref=3 note="e_ref=1 e_ref: 2"', (None, None, None)),
    ],
)
def test_references_in_hartree_and_debye(read, comment, expected):
    (molecule,) = read(f"2\n{comment}\n{BODY}")
    assert astuple(molecule.references) == pytest.approx(expected)


def test_frames_and_their_names(read):
    molecules = read(f'{CLEAN}\n\n1\nname="a helium atom"\nHe 0 0 0\n{CLEAN}')
    assert [m.name for m in molecules] == ["in#1", "a helium atom", "in#3"]
    assert [len(m.atoms) for m in molecules] == [2, 1, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", ": the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", ": not a text file"),
        (CLEAN.encode("utf-16")[:-1], ": not a text file"),
        (CLEAN.encode("utf-16-le"), ": .*Save it as UTF-8"),
        (f"3\n\n{BODY}", ":1: short frame"),
        (f"3\n\n{BODY}{CLEAN}", ":1: short frame"),
        (f"2\n{BODY}", ":1: short frame"),
        pytest.param(f"2\n{'a ' * 10**6}\n{BODY}", ":2: a line of over", id="long comment"),
        ("2", ":1: short frame"),
        (f"1\n\n{BODY}", ":4: expected the atom count"),
        (f"title\n{CLEAN}", ":1: expected the atom count"),
        ("0\n\n", ":1: a frame takes 1 to 2000 atoms"),
        ("2001\n\n", ":1: a frame takes 1 to 2000 atoms"),
        pytest.param("H 0 0 0\n" * 2001, ":1: a frame takes 1 to 2000 atoms", id="long"),
        (f"{BODY}\n{BODY}", ":3: a blank line"),
        (CLEAN.replace("Cl", "Qq"), ":3: unknown element 'Qq'"),
        (CLEAN.replace("Cl", "X"), ":3: unknown element"),
        (CLEAN.replace("Cl", "0"), ":3: unknown element"),
        (CLEAN.replace("Cl", "119"), ":3: unknown element"),
        (CLEAN.replace(" 1.25", ""), ":4: expected an element and x y z"),
        *((CLEAN.replace("1.25", x), ":4: .* is not a number") for x in ["nan", "inf", "1_0"]),
        (CLEAN.replace("1.25", "1+1"), ":4: '1\\+1' is not a number"),
        (CLEAN.replace("1.25", "1,25"), ":4: .*decimal point"),
        *((BODY.replace(" ", sign), ":1: .*spaces between columns") for sign in ",;"),
        (f"2\n\n{BODY.replace(' ', ',')}", ":3: .*spaces between columns"),
        (CLEAN.replace("1.25", "1e999"), ":4: a coordinate lies beyond"),
        ("2\n\nH 0 0 0\nH 0 0 0.001", ":4: H cannot be 0.00 angstrom from the H on line 3"),
        ("O 8.0 0 0 0\nH 1.0 0 0 1", ":1: column 2 looks like an atomic number"),
        ("1 8 0 0 0 0\n2 1 0 0 0 1", ":1: column 2 looks like an atomic number"),
        (f"2\nmultiplicity=2\n{BODY}", ":2: spin 1 .* impossible with 18 electrons"),
        (f"2\nmultiplicity=21\n{BODY}", ":2: spin 20 .* impossible"),
        (f"2\nmultiplicity=0\n{BODY}", ":2: .*multiplicity 0. is impossible"),
        (f"2\ncharge=18\n{BODY}", ":2: charge 18 leaves no electrons"),
        (f"2\ncharge=0.5\n{BODY}", ":2: does 'charge=0.5' .* give the charge"),
        (f"2\ncharge=0 charge=2\n{BODY}", ":2: .*two values for charge"),
        *((f"2\n{c}\n{BODY}", ":2: .*write multiplicity=") for c in ["spin=2", "spin: 2"]),
        (f"2\n0 3 triplet\n{BODY}", ":2: is '0 3' a charge and a multiplicity"),
        *((f"2\ne_ref={x}\n{BODY}", ":2: e_ref: ") for x in ["", "nan", "-1e999", "-1,5", "-1eV"]),
        (f"2\ne_ref=-1 e_ref=-2\n{BODY}", ":2: .*two values for e_ref"),
        (f"2\ndipole_ref=-0.1\n{BODY}", ":2: dipole_ref is a magnitude"),
        (f"2\nconverted from Bohr\n{BODY}", ":2: .*angstrom"),
        (f"2\nunits=nm\n{BODY}", ":2: .*angstrom"),
        (f'2\nLattice="9 0 0 0 9 0 0 0 9"\n{BODY}', ":2: .*periodic"),
        (f'2\npbc="F F T"\n{BODY}', ":2: .*periodic"),
        (f"2\npbc=[False, False, True]\n{BODY}", ":2: .*periodic"),
        (f"2\nProperties=species:S:1\n{BODY}", ":2: .*lacks the column"),
    ],
)
def test_what_is_broken_or_ambiguous_is_named_with_its_line(read, content, message):
    with pytest.raises(InputError, match=rf"in\.xyz{message}"):
        read(content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "latin-1"])
@pytest.mark.parametrize("name", ["\xe9thanol", "\xc5", "M\xfcller_104\xb0"])
def test_a_name_is_not_garbled(read, name, encoding):
    assert read(f"2\nname={name}\n{BODY}".encode(encoding))[0].name == name


@pytest.mark.parametrize("name", ["\u0432\u043e\u0434\u0430", "\u6c34"])
def test_utf_8_is_never_taken_for_latin_1(read, name):
    (molecule,) = read(f"2\ncharge=\u22121 name={name}\n{BODY}")
    assert (molecule.name, molecule.charge) == (name, -1)


def test_a_large_file_is_refused(read):
    with pytest.raises(InputError, match="larger than 50 MB"):
        read(b"\n" * (text.MAX_BYTES + 1))


def test_random_molecules_survive_random_ways_of_saving(read):
    rng = random.Random(0)
    elements = {"H": 1, "C": 6, "Cl": 17, "Xe": 54}
    for _ in range(200):
        frames, lines = [], []
        for _ in range(rng.randint(1, 3)):
            atoms = tuple(
                (rng.choice(list(elements)), (2.0 * i, rng.uniform(-9, 9), rng.gauss(0, 1e-3)))
                for i in range(rng.randint(1, 5))
            )
            frames.append(atoms)
            lines += [""] * rng.randint(0, 2) + [str(len(atoms)), rng.choice(["", "\xe9t\xe9"])]
            for element, position in atoms:
                label = rng.choice([element.upper(), f"{element}7", str(elements[element])])
                numbers = [f"{x:.17e}".replace("e", rng.choice("eEdD")) for x in position]
                lines.append(rng.choice([" ", "\t"]).join([label, *numbers]))
        content = rng.choice(["\n", "\r\n"]).join(lines)
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "latin-1"])
        assert [molecule.atoms for molecule in read(content.encode(encoding))] == frames


def test_random_damage_gives_molecules_or_one_line_of_error(read):
    rng = random.Random(1)
    for _ in range(1000):
        content = bytearray(f"2\ncharge=1 mult=2\n{BODY}".encode())
        for _ in range(rng.randint(1, 3)):
            content[rng.randrange(len(content))] = rng.choice(b'\0\n\xb2\xff ="e-.,09')
        try:
            assert all(molecule.atoms for molecule in read(bytes(content)))
        except InputError as error:
            assert "in.xyz" in str(error) and "\n" not in str(error)
