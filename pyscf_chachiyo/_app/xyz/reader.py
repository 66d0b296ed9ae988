"""Read molecules from XYZ files. PySCF's parser can `eval` text, so it only gets our numbers."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from pyscf.data.nist import BOHR

from . import geometry
from .comment import split_comment, statements_in
from .formats import foreign_format
from .frames import Frame, frames
from .molecule import NO_FLAGS, Flags, InputError, Molecule, Origins, protons
from .prose import hints
from .rows import isotope_notes, read_rows
from .smiles import read_smi
from .statements import FIRM, Statement, settle, unheeded
from .text import LineError, number_or_none, quoted, read_lines

_SIDECARS = {"charge": ".CHRG", "spin": ".UHF"}  # the spin as unpaired electrons
_ODD = "the number of electrons is odd, so this is a neutral radical, unless you give --charge"


def read_files(
    paths: Sequence[str], flags: Flags = NO_FLAGS, advance: Callable[[], object] = lambda: None
) -> list[Molecule]:
    """Every frame of every file. `advance` is called after each."""
    return list(_with_names([(path, _read(path, flags, advance)) for path in paths]))


def _read(path: str, flags: Flags, advance: Callable[[], object]) -> list[Molecule]:
    flagged, lines = list(_flag_statements(flags)), read_lines(path)
    if not any(map(str.strip, lines)):
        raise InputError(f"{path}: the file is empty")
    if path.lower().endswith(".smi"):
        return read_smi(path, lines, flags)
    in_name = [s._replace(origin="file's name") for s in hints(Path(path).stem, ())]
    for_all = [*flagged, *_sidecars(path, flagged), *in_name]
    molecules: list[Molecule] = []
    try:
        for frame in frames(lines):
            molecules.append(_molecule(lines, frame, for_all, f"{path}:{frame.start + 1}"))
            advance()
    except LineError as error:
        advice = None if molecules else foreign_format(path, lines)
        cause = f"{error}; {advice}" if advice else error
        raise InputError(f"{path}:{error.line + 1}: {cause}") from None
    except InputError as error:  # of the comment, if there is one
        raise InputError(f"{path}:{max(frame.rows.start, frame.start + 1)}: {error}") from None
    return geometry.with_notes_on_unit(molecules)


def _molecule(lines: list[str], frame: Frame, for_all: list[Statement], source: str) -> Molecule:
    name, properties, references, text = split_comment(frame.comment)
    written, labels, in_rows, isotopes = read_rows(lines, frame.rows, properties)
    elements = tuple(element for element, _ in written)
    in_count = [s._replace(origin="count line") for s in statements_in(frame.after_count, elements)]
    said = [*for_all, *statements_in(text, elements), *hints(name, elements), *in_count, *in_rows]

    unit, unit_from = settle("unit", said, "angstrom")
    atoms = geometry.scaled(written, BOHR) if unit == "bohr" else written
    geometry.check_distances(atoms, labels, frame.rows)
    charge, charge_from = settle("charge", said, 0)
    if (electrons := protons(atoms) - charge) < 1 and (elements, charge) != (("H",), 1):
        raise InputError(f"charge {charge} leaves no electrons ({charge_from})")
    spin, spin_from = settle("spin", said, electrons % 2)
    if not 0 <= spin <= electrons or (electrons - spin) % 2:
        raise InputError(
            f"spin {spin} (multiplicity {spin + 1}) is impossible with {electrons} electrons "
            f"(spin: {spin_from}; charge {charge}: {charge_from})"
        )

    is_default, origins = spin_from == "default", Origins(charge_from, spin_from, unit_from)
    stated = {"charge": charge, "spin": None if is_default else spin, "unit": unit}
    notes = (*unheeded(said, stated), *isotope_notes(labels))
    if spin and len(atoms) > 1 and charge_from == spin_from == "default":
        notes += (_ODD,)
    return Molecule(
        name, atoms, charge, spin, source, references, is_default, unit, origins, notes, isotopes
    )


def _flag_statements(flags: Flags) -> Iterator[Statement]:
    unpaired = None if flags.multiplicity is None else flags.multiplicity - 1
    if None not in (flags.spin, unpaired) and flags.spin != unpaired:
        raise InputError(f"--spin {flags.spin} contradicts --multiplicity {flags.multiplicity}")
    for quantity, value, flag in [
        ("charge", flags.charge, "--charge"),
        ("spin", flags.spin, "--spin"),
        ("spin", unpaired, "--multiplicity"),
        ("unit", flags.units, "--units"),
    ]:
        if value is not None:
            yield Statement(quantity, (value,), FIRM, flag, origin=flag)


def _sidecars(path: str, flagged: list[Statement]) -> Iterator[Statement]:
    """The files of xtb and GMTKN55: `.CHRG` holds for its folder, `water.CHRG` for water.xyz."""
    for quantity in sorted(_SIDECARS.keys() - {s.quantity for s in flagged}):
        suffixes = _SIDECARS[quantity], _SIDECARS[quantity].lower()
        for name in (stem + suffix for stem in ("", Path(path).stem) for suffix in suffixes):
            if os.path.lexists(sidecar := Path(path).with_name(name)):
                lines = read_lines(str(sidecar)) if sidecar.is_file() else []  # a pipe never ends
                text = " ".join(line.partition("#")[0] for line in lines).strip()
                if (value := number_or_none(text)) is None or not value.is_integer():
                    raise InputError(f"{sidecar} must hold one whole number, not {quoted(text)}")
                yield Statement(quantity, (int(value),), FIRM, text, origin=name)


def _with_names(files: Sequence[tuple[str, list[Molecule]]]) -> Iterator[Molecule]:
    """The file's name and the frame's number, after folders if two files would share them."""
    rivals: dict[tuple[str, bool], set[Path]] = {}
    for path, molecules in files:
        if not all(molecule.name for molecule in molecules):
            whole = Path(os.path.abspath(path))
            rivals.setdefault((whole.stem, len(molecules) > 1), set()).add(whole)
    stems = {str(p): stem for paths in rivals.values() for p, stem in _told_apart(paths).items()}
    for path, molecules in files:
        for i, molecule in enumerate(molecules, start=1):
            number = f"#{i}" if len(molecules) > 1 else ""
            yield replace(molecule, name=molecule.name or stems[os.path.abspath(path)] + number)


def _told_apart(paths: set[Path]) -> dict[Path, str]:
    """With as few folders as it takes, and with the suffix if two lie in one folder."""
    keeps_suffix = len({path.parent for path in paths}) < len(paths)
    parts = {p: (*p.parent.parts, p.name if keeps_suffix else p.stem) for p in paths}
    depth = 1
    while len({its_parts[-depth:] for its_parts in parts.values()}) < len(paths):
        depth += 1
    return {path: Path(*its_parts[-depth:]).as_posix() for path, its_parts in parts.items()}
