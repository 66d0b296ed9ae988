"""Substances, from SMILES strings and `.smi` files. RDKit parses them."""

from ..._geometry.smiles import parse_smiles
from .molecule import NO_FLAGS, Flags, InputError, Molecule, Origins, protons


def from_smiles(text: str, name: str, source: str, flags: Flags = NO_FLAGS) -> Molecule:
    """Its atoms stand in a row, until the search for conformers places them."""
    try:
        canonical, elements, charge, isotopes, notes = parse_smiles(text)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    atoms = tuple((element, (0.0, 0.0, float(z))) for z, element in enumerate(elements))
    if flags.charge not in (None, charge):
        raise InputError(f"{source}: {text!r} has the charge {charge}, and not that of --charge")
    stated = flags.spin if flags.multiplicity is None else flags.multiplicity - 1
    electrons = protons(atoms) - charge
    if stated is not None and stated not in range(electrons % 2, electrons + 1, 2):
        raise InputError(f"{source}: spin {stated} is impossible with {electrons} electrons")
    return Molecule(
        name,
        atoms,
        charge,
        electrons % 2 if stated is None else stated,
        source,
        spin_is_default=stated is None,
        origins=Origins("SMILES", "default" if stated is None else "flag"),
        notes=tuple(notes),
        isotopes=tuple(isotopes) if any(isotopes) else (),
        smiles=canonical,
    )


def read_smi(path: str, lines: list[str], flags: Flags) -> list[Molecule]:
    """Each line has a string, and perhaps a name. RDKit writes a heading over them."""
    molecules = []
    for number, line in enumerate(lines, start=1):
        text, *name = line.split(maxsplit=1) or ["#"]
        if not text.startswith("#") and text.lower() != "smiles":
            source = f"{path}:{number}"
            molecules.append(from_smiles(text, "".join(name).strip() or text, source, flags))
    if not molecules:
        raise InputError(f"{path}: the file has no SMILES string")
    return molecules
