"""The conformers of a substance, by a force field."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyscf.data import nist

from .._engine import Array
from .bonds import bond_matrix
from .moves import Joint, Skeleton
from .smiles import canonical, embedded, molecule, parse_smiles, perceived

__all__ = ["Conformer", "Search", "parse_smiles", "search"]

_KCAL = 4184 / nist.AVOGADRO / nist.HARTREE2J
# In kcal/mol above the lowest conformer.
_WINDOW = 8
_MAY_BE_LOWEST = 3
_CANDIDATES = 4

_SEEDS = 10
_GROUP = 4  # joints whose conformers are searched together
_TRIALS = 200  # minimisations for each group
# In degrees, in each dihedral angle.
_SAME_MINIMUM = 20
_SAME_START = 30
_SAME_WELL = 60


class Conformer(NamedTuple):
    energy: float  # the force field's, in hartree above the lowest
    coords: Array  # bohr
    hessian: Array
    # For each group of joints, the share of its symmetric images that differ from the reference
    # conformer only there.
    shares: Array


class Search(NamedTuple):
    elements: tuple[str, ...]
    candidates: list[Array]  # in bohr, those that may be lowest: the first of `conformers`
    conformers: list[Conformer]  # by energy. Empty if there is only one
    reference: int  # the conformer from which each group was varied
    images: float  # the number of its symmetric images that differ from each other
    notes: list[str]


class _Minimum(NamedTuple):
    energy: float  # kcal/mol
    coords: Array  # angstrom
    angles: Array  # a row for each symmetric image


def search(
    source: str | Sequence[str],
    coords: Array | None = None,
    charge: int = 0,
    mass_numbers: Sequence[int | None] | None = None,
) -> Search:
    """From a SMILES string, with the atoms of `parse_smiles`, or from elements and coordinates."""
    if isinstance(source, str):
        mol = molecule(parse_smiles(source).smiles)
        return _search(mol, list(range(mol.GetNumAtoms())))
    coords = np.array(coords, dtype=float)
    n_bonds = bond_matrix(source, coords * nist.BOHR).sum(axis=1)
    if len(coords) == 1 or (n_bonds.max() == len(coords) - 1 and np.sum(n_bonds > 1) <= 1):
        return Search(tuple(source), [coords], [], 0, 1, [])
    found = _search(*perceived(source, coords, charge, mass_numbers))
    return found if found.conformers else found._replace(candidates=[coords])


def _search(mol: Any, order: list[int]) -> Search:
    elements = tuple(mol.GetAtomWithIdx(atom).GetSymbol() for atom in order)
    skeleton = Skeleton(mol)
    seeds = embedded(mol, _SEEDS if skeleton.joints else 1)
    field = _ForceField(mol, torsions=bool(skeleton.joints))
    if not skeleton.joints:
        coords = field.relaxed(seeds[0])[1] if field.name else seeds[0]
        return Search(elements, [coords[order] / nist.BOHR], [], 0, 1, [])
    if not field.name:
        raise ValueError(f"the force fields lack an atom type of {canonical(mol)}")

    n_groups = -(-len(skeleton.joints) // _GROUP)
    groups = np.array_split(np.arange(len(skeleton.joints)), n_groups)
    skeleton.take_configuration(seeds[0])
    minima = _explore(field, skeleton, seeds, skeleton.joints, lambda _: True)
    reference = minima[0]
    skeleton.take_configuration(reference.coords)

    def share(coords: Array, group: Sequence[int] | Array) -> float:
        outside = ~np.isin(skeleton.joint_of_angle, group)
        mine, its = skeleton.angles(coords), skeleton.angles(reference.coords)[0]
        return _near(mine[:, outside], its[outside], _SAME_WELL).mean()

    for group in groups if n_groups > 1 else ():
        joints = [skeleton.joints[i] for i in group]
        inside = lambda coords, group=group: share(coords, group) > 0  # noqa: E731
        for new in _explore(field, skeleton, [reference.coords], joints, inside):
            if _is_new(new.angles, [skeleton.angles(m.coords) for m in minima], _SAME_MINIMUM):
                minima.append(new)
    minima.sort(key=lambda minimum: minimum.energy)

    conformers, index = [], 0
    atoms = (3 * np.array(order)[:, None] + np.arange(3)).ravel()
    for minimum in minima:
        shares = np.array([share(minimum.coords, group) for group in groups])
        above = minimum.energy - minima[0].energy
        if minimum is reference or (shares.any() and above < _WINDOW):
            index = len(conformers) if minimum is reference else index
            hessian = field.hessian(minimum.coords)[np.ix_(atoms, atoms)]
            coords = minimum.coords[order] / nist.BOHR
            conformers.append(Conformer(above * _KCAL, coords, hessian, shares))
    low = [each.coords for each in conformers[:_CANDIDATES] if each.energy < _MAY_BE_LOWEST * _KCAL]
    if len(conformers) == 1:
        return Search(elements, low, [], 0, 1, [])
    return Search(elements, low, conformers, index, 1 / share(reference.coords, []), field.notes)


def _near(angles: Array, others: Array, degrees: float) -> Array:
    return (np.cos(angles - others) > np.cos(np.radians(degrees))).all(axis=-1)


def _is_new(images: Array, known: list[Array], degrees: float) -> bool:
    """One of another stereoisomer has no images, and is not."""
    return len(images) > 0 and not (known and _near(np.vstack(known), images[0], degrees).any())


def _explore(
    field: "_ForceField",
    skeleton: Skeleton,
    starts: list[Array],
    joints: list[Joint],
    wanted: Callable[[Array], bool],
) -> list[_Minimum]:
    """The minima that moves of these joints reach, always from the lowest that is left."""
    minima: list[_Minimum] = []
    left: list[_Minimum] = []
    tried: list[Array] = []
    for _ in range(_TRIALS):
        while not (
            starts := [x for x in starts if _is_new(skeleton.angles(x), tried, _SAME_START)]
        ):
            left.sort(key=lambda minimum: minimum.energy)
            if not left or left[0].energy > minima[0].energy + _WINDOW:
                return minima
            parent = left.pop(0).coords
            starts = [moved for joint in joints for move in joint for moved in move(parent)]
        start, *starts = starts
        energy, coords = field.relaxed(start)
        new = _Minimum(energy, coords, skeleton.angles(coords))
        tried += [skeleton.angles(start), new.angles]
        if _is_new(new.angles, [each.angles for each in minima], _SAME_MINIMUM) and wanted(coords):
            left.append(new)
            minima = sorted([*minima, new], key=lambda minimum: minimum.energy)
    return minima


class _ForceField:
    """MMFF94, or else UFF, which knows more elements. In kcal/mol and angstrom.

    Neither knows an atom with more than four bonds. MMFF94 takes a radical's multiple bonds for
    single ones, so a radical has it only for its torsions.
    """

    def __init__(self, mol: Any, torsions: bool = True) -> None:
        from rdkit import Chem, rdBase
        from rdkit.Chem import rdForceFieldHelpers as helpers

        self.mol, self.name, self.notes = Chem.Mol(mol), "", []
        radical = any(atom.GetNumRadicalElectrons() for atom in mol.GetAtoms())
        if not 0 < max(atom.GetDegree() for atom in mol.GetAtoms()) <= 4:
            return
        with rdBase.BlockLogs():
            if (torsions or not radical) and (types := helpers.MMFFGetMoleculeProperties(self.mol)):
                self.name, self.field = "MMFF94", helpers.MMFFGetMoleculeForceField(self.mol, types)
            elif helpers.UFFHasAllMoleculeParams(self.mol):
                self.name, self.field = "UFF", helpers.UFFGetMoleculeForceField(self.mol)
        if self.name == "UFF" or radical:
            self.notes.append(
                f"the conformers are those of {self.name}, which is rough for this kind of "
                "molecule, so the mixture's terms are less sure"
            )

    def relaxed(self, start: Array) -> tuple[float, Array]:
        nudge = np.random.default_rng(0).normal(0, 0.02, start.shape)  # off any symmetric saddle
        for atom, position in enumerate(start + nudge):
            self.mol.GetConformer().SetAtomPosition(atom, position.tolist())
        self.field.Initialize()
        self.field.Minimize(maxIts=5000, forceTol=1e-5, energyTol=1e-10)
        return self.field.CalcEnergy(), self.mol.GetConformer().GetPositions()

    def hessian(self, coords: Array) -> Array:
        """In hartree and bohr."""

        def gradient(x: Array) -> Array:
            self.field.CalcEnergy(positions := x.tolist())  # or RDKit keeps its old distances
            return np.array(self.field.CalcGrad(positions))

        x, step = coords.ravel(), 1e-3
        rows = np.array([gradient(x + dx) - gradient(x - dx) for dx in step * np.eye(len(x))])
        return (rows + rows.T) / (4 * step) * _KCAL * nist.BOHR**2
