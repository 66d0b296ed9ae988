"""Files in the styles of other programs and of public data sets, and a look at their geometry."""

import random
import shutil
from pathlib import Path

import pytest

from pyscf_chachiyo._app.xyz.molecule import InputError
from pyscf_chachiyo._app.xyz.reader import read_files
from pyscf_chachiyo._postprocess.fragments import formula, has_fragments

INPUTS = Path(__file__).parent / "inputs"
H2 = "H 0 0 0\nH 0 0 0.74\n"
WATER = [("O", 0, 0, 0), ("H", 0, 0.757, 0.586), ("H", 0, -0.757, 0.586)]


def formula_of(atoms):
    return formula(element for element, _ in atoms)


def xyz(atoms, scale=1, comment=""):
    rows = [f"{label} {x * scale} {y * scale} {z * scale}" for label, x, y, z in atoms]
    return "\n".join([str(len(rows)), comment, *rows, ""])


def chain(*labels_and_lengths):
    labels, lengths = labels_and_lengths[::2], labels_and_lengths[1::2]
    return [(label, 0, 0, sum(lengths[:i])) for i, label in enumerate(labels)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sidecars/anion/struc.xyz", [("HO", -1, 0, 0.964)]),
        ("sidecars/triplet/struc.xyz", [("HN", 0, 2, 1.036)]),
        ("q_and_m.xyz", [("O2", 0, 2, 1.208)]),
        ("charge_between_signs.xyz", [("HO", -1, 0, 0.964)]),
        ("json_comment.xyz", [("HO", -1, 0, 0.964)]),
        ("pair_then_energy.xyz", [("HO", -1, 0, 0.964)]),
        ("pair_then_formula.xyz", [("HO", -1, 0, 0.964)]),
        ("magnetic_moments.xyz", [("O2", 0, 2, 1.208)]),
        ("initial_charges.xyz", [("HO", -1, 0, 0.964)]),
        ("atomic_unit.xyz", [("H2", 0, 0, 0.740848)]),
        ("in_au.xyz", [("H2", 0, 0, 0.740848)]),
        ("unit_after_count.xyz", [("H2", 0, 0, 0.740848)]),
        ("qm9_style.xyz", [("FH", 0, 0, 0.917)]),
        ("scan.allxyz", [("H2", 0, 0, 0.74), ("H2", 0, 0, 0.8)]),
        ("fragments.xyz", [("FH", 0, 0, 0.917)]),
        ("no_spin_given.xyz", [("O2", 0, 0, 1.208)]),
    ],
)
def test_formula_charge_spin_and_bond_length(name, expected):
    molecules = read_files([str(INPUTS / name)])
    found = [(formula_of(m.atoms), m.charge, m.spin, round(m.atoms[1][1][2], 6)) for m in molecules]
    assert found == expected
    assert not any(molecule.notes for molecule in molecules)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cell_in_comment.xyz", ":2: the frame is a periodic cell"),
        ("alpha_carbon.xyz", ":3: 'CA' reads as Ca, which is impossible"),
        ("loose_key.xyz", ":2: does 'q -1' .* give the charge"),
        ("tinker.xyz", ":1: .*this is a Tinker file.*obabel -itxyz"),
    ],
)
def test_what_is_refused(name, message):
    with pytest.raises(InputError, match=name + message):
        read_files([str(INPUTS / name)])


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("HEADER\nATOM      1  N   GLY A   1       0.000   0.000   0.000  1.00  0.00\n", "PDB"),
        ("HETATM    1  O   HOH     1       0.000   0.000   0.000\nEND\n", "PDB"),
        ("962\n  -OEChem-\n\n  1  0  0     0  0  0  0  0  0999 V2000\n0.0 0.0 0.0 O\n", "SDF"),
        ("\n  RDKit 3D\n\n  0  0  0  0  0  0  0  0  0  0999 V3000\nM  END\n", "SDF"),
        (f"%chk=a.chk\n#p hf/sto-3g\n\ntitle\n\n0 1\n{H2}\n", "Gaussian input"),
        (f"# b3lyp/6-31g opt freq\n\ntitle\n\n0,1\n{H2}\n", "Gaussian input"),
        ("$coord\n 0.0 0.0 0.0 h\n 0.0 0.0 1.4 h\n$end\n", "Turbomole"),
        ("2\n1 H 0 0 0 1 2\n2 H 0 0 0.74 1 1\n", "Tinker"),
        ("2 with a long title\n9 9 9 90 90 90\n1\tH\t0 0 0 1 2\n2 H 0 0 0.74 1 1\n", "Tinker"),
    ],
)
def test_another_format_is_named_with_a_command(read, content, name):
    with pytest.raises(InputError, match=rf"this is .*{name}.*in\.xyz .*converted\.xyz"):
        read(content)


def test_a_file_of_any_other_suffix_gets_a_command_too(tmp_path):
    (path := tmp_path / "a b.mol2").write_text("@<TRIPOS>MOLECULE\nwater\n")
    with pytest.raises(InputError, match=r"obabel '.*a b\.mol2' -O converted\.xyz"):
        read_files([str(path)])


def test_a_comment_does_not_pass_for_another_format(read):
    with pytest.raises(InputError, match="unknown element"):
        read("1\n$coord converted, V2000\nQq 0 0 0\n")


@pytest.mark.parametrize(
    "content",
    [
        *(f"{H2}{row} 3 0 0\n" for row in ["Tv", "TV"]),
        f"2\n\n{H2}VEC1 3 0 0\n",
        f"3\n\n{H2}Tv 3 0 0\n",
        f"2\n\n{H2}\nVector1 3 0 0\n",
    ],
)
def test_a_cell_after_the_atoms(read, content):
    with pytest.raises(InputError, match="periodic"):
        read(content)


def test_joined_files_of_qm9_and_of_orca(read):
    assert len(read((INPUTS / "qm9_style.xyz").read_text() * 3)) == 3
    assert len(read(f"2\n\n{H2}>\n2\n\nH(1) 0 0 0\nH(2) 0 0 0.8\n>\n")) == 2


@pytest.mark.parametrize(
    ("atoms", "line"),
    [
        (chain("N", 1.46, "CA", 1.52, "C"), 4),
        (chain("N", 1.46, "Ca", 1.52, "C"), 4),
        (chain("C", 1.53, "C", 1.53, "CD1"), 5),
        (chain("C", 1.53, "C", 1.09, "HG2"), 5),
        (chain("C", 1.53, "C", 1.09, "HE"), 5),
        (chain("C", 1.46, "NE", 1.33, "C"), 4),
        (chain("C", 1.42, "O", 0.96, "HO"), 5),
        (chain("C", 1.53, "C", 1.42, "OG"), 5),
        (chain("C", 0.154, "C"), 4),
    ],
)
def test_impossible_distances_name_the_line(read, atoms, line):
    with pytest.raises(InputError, match=rf"in\.xyz:{line}: .*(impossible|cannot be)"):
        read(xyz(atoms))


@pytest.mark.parametrize(
    "atoms",
    [
        chain("H", 2.04, "CA", 2.04, "H"),
        chain("H", 0.96, "O", 1.98, "CA", 1.98, "O", 0.96, "H"),
        chain("C", 2.08, "HG", 2.08, "C"),
        chain("O", 1.15, "C", 1.7, "CO"),
        chain("HE", 0.93, "H", 0.93, "HE"),
        *(chain(a, r, b) for a, r, b in [("H", 0.15, "H"), ("N", 0.5, "N")]),
        chain("O", 1.2, "CL", 1.2, "O"),
        chain("H", 0.4, "O", 0.4, "H"),
        *(chain(a, r, a) for a, r in [("He", 2.97), ("Ar", 3.76), ("Mg", 3.89), ("Be", 2.45)]),
        chain("H", 5, "H"),
    ],
)
def test_real_and_squeezed_geometries_run_without_a_note(read, atoms):
    (molecule,) = read(xyz(atoms, comment="charge=0"))  # some are radicals
    assert molecule.notes == ()


@pytest.mark.parametrize(
    "atoms",
    [
        *(chain("O", 1.72, label, 1.72, "O") for label in ["Pa", "PA", "Pa1", "PU", "NP", "PR"]),
        chain("N", 1.68, "Pr", 1.77, "O"),
        chain("O", 1.76, "U", 1.76, "O"),
        chain("O", 1.8, "SM", 1.8, "O"),
        chain("C", 2.13, "CR", 1.84, "CR", 2.13, "C"),
        *(chain(a, r, b) for a, r, b in [("V", 1.77, "V"), ("Cr", 1.68, "Cr"), ("U", 1.76, "N")]),
    ],
)
def test_a_metal_with_multiple_bonds_is_believed(read, atoms):
    (molecule,) = read(xyz(atoms, comment="charge=0"))
    assert [element for element, _ in molecule.atoms] == [a[0][:2].capitalize() for a in atoms]
    assert molecule.notes == ()


def test_an_atomic_number_or_a_scan_insists_on_an_element(read):
    assert formula_of(read(xyz(chain("N", 1.46, "20", 1.52, "C")))[0].atoms) == "CCaN"
    assert formula_of(read(xyz(chain("CA", 1.1, "H")))[0].atoms) == "CaH"


def test_protactinyl_is_no_phosphate(read):
    (molecule,) = read((INPUTS / "protactinyl.xyz").read_text())
    assert (formula_of(molecule.atoms), molecule.charge, molecule.notes) == ("O2Pa", 2, ())
    for label in "PA", "Pa":
        with pytest.raises(InputError, match="PDB's name, write P; to insist, 91"):
            read(xyz(chain("O", 1.5, label, 1.6, "O")))


@pytest.mark.parametrize(
    "atoms",
    [
        WATER,
        [(label, x + 2.9 * i, y, z) for i in range(9) for label, x, y, z in WATER],
        chain("H", 1.06, "C", 1.2, "C", 1.06, "H"),
        chain("Cl", 2.07, "Zn", 2.07, "Cl"),
        chain("O", 1.76, "U", 1.76, "O"),
        *(chain(a, r, b) for a, r, b in [("H", 0.74, "H"), ("N", 1.1, "N"), ("Na", 2.36, "Cl")]),
    ],
)
def test_coordinates_that_were_converted_twice(read, atoms):
    for comment in "", "units=angstrom":
        molecules = read(xyz(atoms, 0.529, comment) + xyz(atoms, 0.53, comment))
        assert all("half their usual lengths" in molecule.notes[0] for molecule in molecules)
    assert not any(molecule.notes for molecule in read(xyz(atoms, 0.529) + xyz(atoms)))  # a scan


def test_halved_bonds_are_noted_and_left_as_they_are(read):
    content = (INPUTS / "bonds_too_short.xyz").read_text()
    (molecule,) = read(content)
    assert molecule.atoms[1][1][2] == 0.614 and "from bohr twice" in molecule.notes[0]
    with pytest.raises(InputError, match=r"'Hg' reads as Hg.*unit wrong"):
        read(xyz(chain("Cl", 2.25, "Hg", 2.25, "Cl"), 0.529))


def test_odd_electrons_with_nothing_stated_get_a_note(read):
    content = (INPUTS / "ion_unstated.xyz").read_text()
    (ion,) = read(content)
    assert (ion.charge, ion.spin) == (0, 1)
    assert ["odd" in n and "--charge" in n for n in ion.notes] == [True]
    for flags in {"charge": 1}, {"charge": 0}, {"spin": 1}, {"multiplicity": 2}:
        assert not read(content, **flags)[0].notes
    for comment in "charge=0", "mult=2", "0 2", "+1 1":
        assert not read(content.replace("from a crystal structure", comment))[0].notes
    zeros = "2\nProperties=species:S:1:pos:R:3:initial_charges:R:1\nO 0 0 0 0\nH 0 0 1 0\n"
    assert "odd" in read(zeros)[0].notes[0]
    assert not read("N 0 0 0")[0].notes  # an atom's spin is a matter of Hund's rule


def test_coordinates_that_look_like_the_other_unit(read):
    (water,) = read((INPUTS / "bohr_unmarked.xyz").read_text())
    assert water.atoms[1][1] == (0, 1.431, 1.108) and "usual lengths as bohr" in water.notes[0]
    for atoms in [chain("H", 0.74, "H"), chain("N", 1.098, "N"), chain("Na", 2.36, "Cl")]:
        assert "bohr" in read(xyz(atoms, 1.8897))[0].notes[0]
        assert not read(xyz(atoms, 1.8897), units="bohr")[0].notes
        assert not read(xyz(atoms, 1.8897), units="angstrom")[0].notes
        assert "angstrom" in read(xyz(atoms), units="bohr")[0].notes[0]
    scan = "".join(xyz(WATER, scale) for scale in [0.6, 1, 1.9, 3])
    assert not any(molecule.notes for molecule in read(scan))


def test_fragments(read):
    for n in [1, 2, 9]:
        waters = [(label, x + 2.9 * i, y, z) for i in range(n) for label, x, y, z in WATER]
        assert has_fragments(*zip(*read(xyz(waters))[0].atoms, strict=True)) == (n > 1)


def test_default_names_are_told_apart_by_as_few_folders_as_it_takes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    one = f"2\n\n{H2}"
    files = {
        "x/a/struc.xyz": (one, ["x/a/struc"]),
        "y/a/struc.xyz": (one, ["y/a/struc"]),
        "y/b/struc.xyz": (f"2\nname=given\n{H2}", ["given"]),
        "x/scan.xyz": (one * 2, ["x/scan#1", "x/scan#2"]),
        "y/scan.xyz": (one * 2, ["y/scan#1", "y/scan#2"]),
        "scan.xyz": (one, ["scan"]),
        "h2.xyz": (one, ["h2.xyz"]),
        "h2.txt": (one, ["h2.txt"]),
        "./scan.xyz": (one, ["scan"]),
    }
    for path, (content, _) in files.items():
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_text(content)
    expected = [name for _, names in files.values() for name in names]
    assert [molecule.name for molecule in read_files(list(files))] == expected


def test_the_name_of_a_file_is_a_hint(tmp_path):
    path = shutil.copy(INPUTS / "no_spin_given.xyz", tmp_path / "o2_triplet.xyz")
    assert "'triplet'" in read_files([str(path)])[0].notes[0]


def test_any_bytes_give_molecules_or_one_line(read):
    rng = random.Random(5)
    samples = [path.read_bytes() for path in sorted(INPUTS.glob("*.*xyz"))]
    for _ in range(1500):
        content = bytearray(rng.choice(samples) + rng.choice(samples) * rng.randint(0, 1))
        for _ in range(rng.randint(1, 3)):
            at, start = rng.randrange(len(content) + 1), rng.randrange(40)
            piece = rng.choice([rng.randbytes(1), b"\n", b"", rng.choice(samples)[start:][:9]])
            content[at : at + rng.choice([0, 1, 5])] = piece
        try:
            assert all(molecule.atoms for molecule in read(bytes(content)))
        except InputError as error:
            assert "in.xyz" in str(error) and "\n" not in str(error)
