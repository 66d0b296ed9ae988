"""Read molecules from XYZ files. PySCF's parser can `eval` text, so it only gets our numbers."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from pyscf.data.nist import BOHR

from . import geometry
from .comment import read_comment, split_comment
from .frames import Frame, frames, isotope_notes, read_rows
from .molecule import NO_FLAGS, Atom, Flags, InputError, Molecule, Origins, protons
from .prose import hints, ions, unit_named
from .statements import DOUBT, FIRM, Statement, contradictions, settle
from .text import CommentError, LineError, foreign_format, number_or_none, quoted, read_lines

_SIDECARS = {".CHRG": "charge", ".UHF": "spin"}  # the spin as unpaired electrons
_HALVED = "the bonds are about half their usual lengths: were they converted from bohr twice?"
_ODD = (
    "the number of electrons is odd, and no charge or spin is stated, so this is taken for a "
    "neutral radical. Give --charge if it is an ion, or --multiplicity"
)


def read_files(
    paths: Sequence[str], flags: Flags = NO_FLAGS, advance: Callable[[], object] = lambda: None
) -> list[Molecule]:
    """Every frame of every file. `advance` is called after each."""
    flagged = _flag_statements(flags)
    files: list[tuple[str, list[Molecule]]] = []
    for path in paths:
        molecules = []
        for molecule in _XyzFile(path, flagged).molecules():
            molecules.append(molecule)
            advance()
        files.append((path, _without_notes_on_scans(molecules)))
    return list(_with_names(files))


class _XyzFile:
    def __init__(self, path: str, flagged: list[Statement]) -> None:
        self.path = path
        self.lines = read_lines(path)
        in_name = [s._replace(origin="file's name") for s in hints(Path(path).stem, ())]
        self.statements = [*flagged, *_sidecars(path), *in_name]  # these hold for every frame
        self.seen_bonded: set[tuple[str, ...]] = set()  # later frames of these are a scan

    def molecules(self) -> Iterator[Molecule]:
        if not any(map(str.strip, self.lines)):
            raise InputError(f"{self.path}: the file is empty")
        is_xyz, start = False, 0
        try:
            for frame in frames(self.lines):
                start = frame.start
                yield self.molecule(frame)
                is_xyz = True
        except InputError as error:
            if not is_xyz and (advice := foreign_format(self.path, self.lines)):
                raise InputError(f"{self.path}: {advice}") from None
            line = error.line if isinstance(error, LineError) else start
            line += isinstance(error, CommentError)
            raise InputError(f"{self.path}:{line + 1}: {error}") from None

    def molecule(self, frame: Frame) -> Molecule:
        comment = split_comment(frame.comment)
        written, labels, in_rows, isotopes = read_rows(self.lines, frame.rows, comment.properties)
        elements = tuple(element for element, _ in written)
        in_comment, references = read_comment(comment, elements)
        statements = [*self.statements, *in_comment, *in_rows, *_around(frame, elements)]
        unit, unit_from = settle("unit", statements, "angstrom")
        atoms = geometry.scaled(written, BOHR) if unit == "bohr" else written
        bonds = geometry.bonds(atoms)
        geometry.check_distances(atoms, bonds, labels, frame.rows)
        charge, spin, origins = _charge_and_spin(protons(atoms), statements)
        notes = contradictions(statements, {"charge": charge, "spin": spin, "unit": unit})
        notes += isotope_notes(labels)
        if len(atoms) > 1 and spin and origins == ("default", "default"):
            notes += [] if _is_called_a_radical(statements) else [_ODD]
        if geometry.is_squeezed(bonds) and geometry.looks_halved(written, labels):
            notes.append(_HALVED)
        return Molecule(
            comment.name,
            atoms,
            charge,
            spin,
            f"{self.path}:{frame.start + 1}",
            references,
            spin_is_default=origins[1] == "default",
            unit=unit,
            origins=Origins(*origins, unit_from),
            notes=(*notes, *self.unit_notes(atoms, elements, bonds, unit, unit_from)),
            isotopes=isotopes,
        )

    def unit_notes(
        self,
        atoms: tuple[Atom, ...],
        elements: tuple[str, ...],
        bonds: list[geometry.Bond],
        unit: str,
        origin: str,
    ) -> Iterator[str]:
        if len(atoms) == 1 or elements in self.seen_bonded:
            return
        if unit == "bohr" and geometry.looks_like_angstrom(bonds):
            yield f"read as bohr ({origin}), but the bonds have their usual lengths as angstrom"
        elif origin == "default" and not bonds and geometry.looks_like_bohr(atoms):
            yield (
                "read as angstrom, but no two atoms are bonded, and as bohr they would be: "
                "give --units to say which"
            )
        elif any(bond.ratio < geometry.LONGEST_REAL for bond in bonds):
            self.seen_bonded.add(elements)


def _flag_statements(flags: Flags) -> list[Statement]:
    unpaired = None if flags.multiplicity is None else flags.multiplicity - 1
    if None not in (flags.spin, unpaired) and flags.spin != unpaired:
        raise InputError(
            f"--spin {flags.spin} contradicts --multiplicity {flags.multiplicity}, "
            f"which is {unpaired} unpaired electrons"
        )
    given = [
        ("charge", flags.charge, "--charge"),
        ("spin", flags.spin, "--spin"),
        ("spin", unpaired, "--multiplicity"),
        ("unit", flags.units, "--units"),
    ]
    return [
        Statement(quantity, (value,), FIRM, flag, origin=flag)
        for quantity, value, flag in given
        if value is not None
    ]


def _sidecars(path: str) -> Iterator[Statement]:
    """The files of xtb and GMTKN55: `.CHRG` holds for its folder, `water.CHRG` for water.xyz."""
    for suffix, quantity in _SIDECARS.items():
        for stem in "", Path(path).stem:
            for name in stem + suffix, stem + suffix.lower():
                if os.path.lexists(sidecar := os.path.join(os.path.dirname(path), name)):
                    yield _read_sidecar(sidecar, quantity)._replace(origin=name)


def _read_sidecar(path: str, quantity: str) -> Statement:
    try:
        if not os.path.isfile(path):  # a pipe would never end
            raise InputError(f"{path}: not a regular file")
        lines = [text for line in read_lines(path) if (text := line.partition("#")[0].strip())]
    except InputError as error:  # no matter, if a flag is given
        return Statement(quantity, (), DOUBT, "", f"{error}.")
    text = " ".join(lines)
    value = number_or_none(text)
    if value is None or not value.is_integer():
        doubt = f"{path} must hold one whole number, not {quoted(text)}."
        return Statement(quantity, (), DOUBT, text, doubt)
    return Statement(quantity, (int(value),), FIRM, text)


def _around(frame: Frame, elements: tuple[str, ...]) -> Iterator[Statement]:
    """What stands after the atom count, and after the atoms."""
    if frame.after_count:
        is_gold = frame.after_count == "Au" and "Au" in elements
        unit = [] if is_gold else unit_named(frame.after_count.strip("()[]"))
        said = unit or read_comment(split_comment(frame.after_count), elements)[0]
        yield from (s._replace(origin="count line") for s in said)
    if frame.inchi:
        yield from (s._replace(origin="InChI") for s in ions(frame.inchi, ()))


def _charge_and_spin(protons: int, statements: list[Statement]) -> tuple[int, int, tuple[str, str]]:
    charge, charge_from = settle("charge", statements, 0)
    electrons = protons - charge
    if electrons < 1:
        raise InputError(f"charge {charge} leaves no electrons ({charge_from})")
    spin, spin_from = settle("spin", statements, electrons % 2)
    if not 0 <= spin <= electrons or (electrons - spin) % 2:
        raise InputError(
            f"spin {spin} (multiplicity {spin + 1}) is impossible with {electrons} electrons "
            f"(spin: {spin_from}; charge {charge}: {charge_from})"
        )
    return charge, spin, (charge_from, spin_from)


def _is_called_a_radical(statements: list[Statement]) -> bool:
    """By a hint, as "neutral" or "doublet". A column of zeros was merely never filled in."""
    default = {"charge": 0, "spin": 1}
    return any(
        default.get(s.quantity) in s.readings and not s.origin.startswith("column")
        for s in statements
    )


def _without_notes_on_scans(molecules: list[Molecule]) -> list[Molecule]:
    """A scan passes through half the usual lengths, and its other frames show it to be one."""
    if not any(_HALVED in molecule.notes for molecule in molecules):
        return molecules
    kinds = [tuple(element for element, _ in molecule.atoms) for molecule in molecules]
    scans = {kind for kind, m in zip(kinds, molecules, strict=True) if _HALVED not in m.notes}
    return [
        replace(m, notes=tuple(note for note in m.notes if note != _HALVED)) if kind in scans else m
        for kind, m in zip(kinds, molecules, strict=True)
    ]


def _with_names(files: Sequence[tuple[str, list[Molecule]]]) -> Iterator[Molecule]:
    """The file's name and the frame's number, after folders if two files would share them."""
    users: dict[tuple[str, str], set[Path]] = {}
    for path, molecules in files:
        whole = Path(os.path.abspath(path))
        for molecule, number in zip(molecules, _numbers(molecules), strict=True):
            if not molecule.name:
                users.setdefault((whole.stem, number), set()).add(whole)
    rivals: dict[str, set[Path]] = {}
    for (stem, _), paths in users.items():
        if len(paths) > 1:
            rivals.setdefault(stem, set()).update(paths)
    longer = {path: name for paths in rivals.values() for path, name in _told_apart(paths).items()}
    for path, molecules in files:
        stem = longer.get(Path(os.path.abspath(path)), Path(path).stem)
        for molecule, number in zip(molecules, _numbers(molecules), strict=True):
            yield molecule if molecule.name else replace(molecule, name=stem + number)


def _numbers(molecules: list[Molecule]) -> list[str]:
    return [f"#{i + 1}" for i in range(len(molecules))] if len(molecules) > 1 else [""]


def _told_apart(paths: set[Path]) -> dict[Path, str]:
    """With as few folders as it takes, and with the suffix if two lie in one folder."""
    keeps_suffix = len({path.parent for path in paths}) < len(paths)
    parts = {p: (*p.parent.parts, p.name if keeps_suffix else p.stem) for p in paths}
    depth = 1
    while len({its_parts[-depth:] for its_parts in parts.values()}) < len(paths):
        depth += 1
    return {path: Path(*its_parts[-depth:]).as_posix() for path, its_parts in parts.items()}
