"""The atoms and molecules, with reference values, on which Chachiyo's paper is reproduced."""

from pyscf import gto

from ..._data import table
from ..._postprocess.atomization import KCAL
from ..._scf.basis import default_basis
from ..._workflow.corrections import Core, Correction
from ..._workflow.method import Method, Task
from ..batch.checks import check_basis
from ..batch.job import Job
from ..terminal import printable, read_molecules
from ..xyz.molecule import InputError, Molecule, References

XC, BASIS = "chachiyo", "qzp-g"


def exact_atoms() -> dict[str, Molecule]:
    """H to Ar in their ground states."""
    return {
        symbol: Molecule(
            name=symbol,
            atoms=((symbol, (0.0, 0.0, 0.0)),),
            charge=0,
            spin=int(row["multiplicity"]) - 1,
            source="exact_atoms.csv",
            references=References(row["e_ref"]),
        )
        for symbol, row in table("exact_atoms").items()
    }


def read_set(path: str | None) -> list[Molecule]:
    """The file's molecules or else G2-1's, with the first row first, as the paper has them."""
    molecules = _g2_1() if path is None else read_molecules([path])
    for molecule in molecules:
        if molecule.references.energy is None:
            raise InputError(f"{molecule.source}: the comment line has no e_ref= to compare with")
        if heavy := [element for element, _ in molecule.atoms if gto.charge(element) > 18]:
            raise InputError(f"{molecule.source}: the paper covers H to Ar, not {heavy[0]}")
        check_basis(_basis(molecule), [molecule])
    return sorted(molecules, key=lambda molecule: not is_first_row(molecule))


def energy_job(
    molecule: Molecule, xc: str = XC, exact: bool = False, correction: Correction | None = None
) -> Job:
    method = Method(xc, correction=correction or Core(), exact=exact)
    return Job(molecule, method, Task(find_spin=molecule.spin_is_default))


def _basis(molecule: Molecule) -> str:
    """That of `run`: the paper's, with diffuse functions for an anion."""
    return default_basis((element for element, _ in molecule.atoms), molecule.charge)


def describe(path: str | None) -> str:
    return "ASE's G2-1 set, at MP2 geometries" if path is None else printable(path)


def is_first_row(molecule: Molecule) -> bool:
    return all(gto.charge(element) <= 10 for element, _ in molecule.atoms)


def _g2_1() -> list[Molecule]:
    from ase.data import g2_1  # needs an extra
    from ase.symbols import string2symbols

    exact = {symbol: atom.references.energy or 0 for symbol, atom in exact_atoms().items()}
    molecules = []
    for name in g2_1.molecule_names:
        entry = g2_1.data[name]
        elements = string2symbols(entry["symbols"])
        energy = sum(exact[e] for e in elements) - g2_1.get_atomization_energy(name) / KCAL
        molecules.append(
            Molecule(
                name=name,
                atoms=tuple(zip(elements, map(tuple, entry["positions"]), strict=True)),
                charge=0,
                spin=round(sum(entry["magmoms"] or [])),
                source="ase.data.g2_1",
                references=References(energy, zpe=entry["ZPE"] / KCAL),
            )
        )
    return molecules
