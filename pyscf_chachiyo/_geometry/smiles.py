"""Which substance a SMILES string or a geometry means, by RDKit."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pyscf.data.nist import BOHR

from .._engine import Array
from .._postprocess.fragments import bond_matrix

MOST_ATOMS = 80
_LONGEST_TEXT = 2000
_NONMETALS = {1, 2, *range(5, 11), *range(14, 19), *range(32, 37), *range(52, 55)}


class Substance(NamedTuple):
    smiles: str  # canonical, and of one stereoisomer. The atoms are in its order
    elements: tuple[str, ...]
    charge: int
    mass_numbers: tuple[int | None, ...]
    notes: tuple[str, ...]


def parse_smiles(text: str) -> Substance:
    """Raise ValueError for a string whose conformers cannot be searched."""
    from rdkit import Chem

    smiles = canonical(molecule(text))
    mol, notes = molecule(smiles), tuple[str, ...]()
    rank = Chem.CanonicalRankAtoms(mol, breakTies=False)
    open_ = [
        each
        for each in Chem.FindPotentialStereo(mol)
        if str(each.specified) != "Specified" and not _has_like_arms(each, rank)
    ]
    if open_ and (isomer := canonical(_one_isomer(mol, open_))) != smiles:
        notes = (f"{smiles} leaves its stereochemistry open, and is taken as the isomer {isomer}",)
        mol, smiles = molecule(isomer), isomer
    atoms = list(mol.GetAtoms())
    return Substance(
        smiles,
        tuple(atom.GetSymbol() for atom in atoms),
        Chem.GetFormalCharge(mol),
        tuple(atom.GetIsotope() or None for atom in atoms),
        notes,
    )


def molecule(text: str) -> Any:
    """RDKit's, with all its hydrogens."""
    from rdkit import Chem, rdBase

    text, mol = text.strip(), None
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"a SMILES string may have up to {MOST_ATOMS} atoms, and this is too long")
    # RDKit would stop at a blank or at a character that is not ASCII, and take what came before.
    with rdBase.BlockLogs():
        if text.isascii() and text.isprintable() and len(text.split()) == 1:
            mol = Chem.MolFromSmiles(text, sanitize=False)
        if mol is None:
            raise ValueError(f"{text!r} is not a SMILES string")
        _require_one_molecule(text, mol)
        if problems := Chem.DetectChemistryProblems(mol):
            raise ValueError(f"{text} is no molecule: {problems[0].Message()}")
        mol = Chem.AddHs(Chem.MolFromSmiles(text))
    _require_one_molecule(text, mol)  # which now has its hydrogens
    _require_no_metal(text, mol)
    return mol


def _require_one_molecule(name: str, mol: Any) -> None:
    from rdkit import Chem

    atoms = list(mol.GetAtoms())
    if len(atoms) > MOST_ATOMS:
        raise ValueError(f"{name} is too large: a substance may have up to {MOST_ATOMS} atoms")
    if any(atom.GetAtomicNum() == 0 for atom in atoms):
        raise ValueError(f"{name} has a wildcard, which is no element")
    if (n := len(Chem.GetMolFrags(mol))) > 1:
        raise ValueError(f"{name} has {n} fragments, and a substance must be one molecule")


def _require_no_metal(name: str, mol: Any) -> None:
    atoms = list(mol.GetAtoms())
    metals = sorted({atom.GetSymbol() for atom in atoms if atom.GetAtomicNum() not in _NONMETALS})
    if metals and len(atoms) > 2:
        raise ValueError(
            f"{name} has the metal {', '.join(metals)}, which the force field lacks: compute one "
            "conformer from its geometry"
        )


def canonical(mol: Any) -> str:
    from rdkit import Chem, rdBase

    for atom in mol.GetAtoms():
        atom.SetAtomMapNum(0)
    with rdBase.BlockLogs():
        return Chem.MolToSmiles(Chem.MolFromSmiles(Chem.MolToSmiles(Chem.RemoveHs(mol))))


def _has_like_arms(stereo: Any, rank: Sequence[int]) -> bool:
    """RDKit takes any atom with five or six bonds for a stereocentre, even that of SF6."""
    arms = list(stereo.controllingAtoms)
    return len(arms) > 4 and len({rank[atom] for atom in arms}) == 1


def _one_isomer(mol: Any, open_: list[Any]) -> Any:
    """Open double bonds in chains are trans. The rest is as in one structure, so that it exists."""
    from rdkit import Chem

    for each in open_:
        if str(each.type) == "Bond_Double":
            bond = mol.GetBondWithIdx(each.centeredOn)
            bond.SetStereoAtoms(each.controllingAtoms[0], each.controllingAtoms[2])
            bond.SetStereo(
                Chem.BondStereo.STEREOCIS if bond.IsInRing() else Chem.BondStereo.STEREOTRANS
            )
    embedded(mol, 1)
    Chem.AssignStereochemistryFrom3D(mol)
    return mol


def embedded(mol: Any, n: int) -> list[Array]:
    """Up to `n` rough structures, in angstrom, and always the same ones."""
    from rdkit import Chem, rdBase
    from rdkit.Chem import rdDistGeom

    shapes = {5: Chem.ChiralType.CHI_TRIGONALBIPYRAMIDAL, 6: Chem.ChiralType.CHI_OCTAHEDRAL}
    for atom in mol.GetAtoms():  # or their neighbours would lie on top of each other
        if atom.GetDegree() in shapes and not atom.HasProp("_chiralPermutation"):
            atom.SetChiralTag(shapes[atom.GetDegree()])
            atom.SetUnsignedProp("_chiralPermutation", 1)
    options: dict[str, Any] = {"randomSeed": 1, "maxAttempts": 50, "useRandomCoords": True}
    with rdBase.BlockLogs():
        if not rdDistGeom.EmbedMultipleConfs(mol, n, **options):  # benzyne's triple bond is bent
            rdDistGeom.EmbedMultipleConfs(mol, n, useBasicKnowledge=False, **options)
    if not mol.GetNumConformers():
        raise ValueError(f"RDKit finds no structure for {canonical(mol)}: can that isomer exist?")
    return [conformer.GetPositions() for conformer in mol.GetConformers()]


def graph_of(
    elements: Sequence[str], coords: Array, mass_numbers: Sequence[int | None] | None
) -> Any:
    """A geometry in bohr, with single bonds between its neighbours."""
    from rdkit import Chem

    graph, conformer = Chem.RWMol(), Chem.Conformer(len(elements))
    for element, number in zip(elements, mass_numbers or [None] * len(elements), strict=True):
        atom = graph.GetAtomWithIdx(graph.AddAtom(Chem.Atom(element)))
        atom.SetIsotope(number or 0)
        atom.SetNoImplicit(True)
    for i, j in np.argwhere(np.triu(bond_matrix(elements, coords * BOHR))).tolist():
        graph.AddBond(i, j, Chem.BondType.SINGLE)
    conformer.SetPositions(np.ascontiguousarray(coords * BOHR))
    graph.AddConformer(conformer)
    _require_one_molecule("this geometry", graph)
    Chem.GetSymmSSSR(graph)  # which finds its rings
    return graph


def perceived(graph: Any, charge: int) -> tuple[Any, list[int]]:
    """The `molecule` that a geometry is a conformer of, and its atom for each of the graph's."""
    from rdkit import Chem, rdBase
    from rdkit.Chem import rdDetermineBonds

    _require_no_metal("this geometry", graph)
    # RDKit finds the bonds of closed shells. A radical has those of its anion or its cation.
    odd = (sum(atom.GetAtomicNum() for atom in graph.GetAtoms()) - charge) % 2
    for extra in (-1, 1) if odd else (0, -2):
        ours = Chem.Mol(graph)
        try:
            with rdBase.BlockLogs():
                rdDetermineBonds.DetermineBondOrders(ours, charge + extra)
                for _ in range(abs(extra)):
                    atom = max(ours.GetAtoms(), key=lambda a: extra * a.GetFormalCharge())
                    atom.SetFormalCharge(atom.GetFormalCharge() - int(np.sign(extra)))
                Chem.SanitizeMol(ours)
        except (ValueError, IndexError):
            continue
        Chem.AssignStereochemistryFrom3D(ours)
        mol = molecule(canonical(ours))
        # RDKit cannot match the hands of a cage's corners.
        if order := mol.GetSubstructMatch(ours, useChirality=True) or mol.GetSubstructMatch(ours):
            return mol, list(order)
    raise ValueError("RDKit finds no bond orders for this geometry: give its SMILES string")
