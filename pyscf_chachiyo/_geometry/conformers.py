"""The conformers of a substance, by a force field."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pyscf.data import nist

from .._engine import Array
from .._postprocess.atomization import KCAL
from .moves import HalfTurn, Joint, Skeleton
from .smiles import canonical, embedded, graph_of, molecule, parse_smiles, perceived

__all__ = ["Conformer", "Search", "parse_smiles", "search"]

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
    conformers: Sequence[Conformer] = ()  # by energy. Empty if there is only one
    reference: int = 0  # the conformer from which each group was varied
    images: float = 1  # the number of its symmetric images that differ from each other
    notes: Sequence[str] = ()
    missed: Sequence[HalfTurn] = ()  # the force field has no minimum there, as for a syn nitrite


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
        return _search(Skeleton(mol), list(range(mol.GetNumAtoms())))
    coords = np.array(coords, dtype=float)
    # Even with every bond free to turn, it may have no other conformer.
    if Skeleton(graph := graph_of(source, coords, mass_numbers)).joints:
        mol, order = perceived(graph, charge)
        if (skeleton := Skeleton(mol)).joints:
            return _search(skeleton, order)
    return Search(tuple(source), [coords])


def _search(skeleton: Skeleton, order: list[int]) -> Search:
    mol = skeleton.mol
    elements = tuple(mol.GetAtomWithIdx(atom).GetSymbol() for atom in order)
    seeds = embedded(mol, _SEEDS if skeleton.joints else 1)
    field = _ForceField(mol, torsions=bool(skeleton.joints))
    if not skeleton.joints:
        # MMFF94 stretches N2 to 1.46 angstrom, and straightens NO2.
        coords = field.relaxed(seeds[0])[1] if field.name and len(order) > 3 else seeds[0]
        return Search(elements, [coords[order] / nist.BOHR])
    if not field.name:
        raise ValueError(f"the force fields lack an atom type of {canonical(mol)}")

    n = len(skeleton.joints)
    groups = [part.tolist() for part in np.array_split(np.arange(n), -(-n // _GROUP))]
    reference, minima = _minima(field, skeleton, seeds, groups)
    conformers, rows = [], (3 * np.array(order)[:, None] + np.arange(3)).ravel()
    for minimum in minima:
        above = (minimum.energy - minima[0].energy) / KCAL
        hessian = field.hessian(minimum.coords)[np.ix_(rows, rows)]
        shares = np.array([_share(skeleton, reference, group, minimum) for group in groups])
        conformers.append(Conformer(above, minimum.coords[order] / nist.BOHR, hessian, shares))
    low = [each.coords for each in conformers[:_CANDIDATES] if each.energy < _MAY_BE_LOWEST / KCAL]
    missed = [x.renumbered(order) for x in skeleton.half_turns if _is_missed(field, x, minima)]
    if len(conformers) == 1:
        return Search(elements, low, missed=missed)
    index = [minimum is reference for minimum in minima].index(True)
    images = 1 / _share(skeleton, reference, [], reference)
    return Search(elements, low, conformers, index, images, field.notes, missed)


def _is_missed(field: "_ForceField", turn: HalfTurn, minima: list[_Minimum]) -> bool:
    lowest, *others = (minimum.coords for minimum in minima)
    falls_back = turn.keeps(lowest, field.relaxed(turn(lowest))[1])
    return falls_back and not any(turn.separates(lowest, other) for other in others)


def _minima(
    field: "_ForceField", skeleton: Skeleton, seeds: list[Array], groups: list[list[int]]
) -> tuple[_Minimum, list[_Minimum]]:
    """A low reference, and by energy all that differ from it in one group of joints."""
    skeleton.take_configuration(seeds[0])
    descend = len(groups) > 1
    minima = _explore(field, skeleton, seeds, skeleton.joints, 0 if descend else _WINDOW)
    if not minima:
        raise ValueError(f"the force field turns {canonical(skeleton.mol)} into another isomer")
    reference = minima[0]
    if descend:
        skeleton.take_configuration(reference.coords)  # so that its first image is itself
        minima = [reference := reference._replace(angles=skeleton.angles(reference.coords))]
        for group in groups:
            joints, inside = (
                [skeleton.joints[i] for i in group],
                partial(_share, skeleton, reference, group),
            )
            for new in _explore(field, skeleton, [reference.coords], joints, _WINDOW, inside):
                if _is_new(new.angles, [each.angles for each in minima], _SAME_MINIMUM):
                    minima.append(new)
    low = [each for each in minima if each.energy < reference.energy + _WINDOW]
    return reference, sorted(low, key=lambda minimum: minimum.energy)


def _share(skeleton: Skeleton, reference: _Minimum, group: list[int], minimum: _Minimum) -> float:
    outside = ~np.isin(skeleton.joint_of_angle, group)
    return _near(minimum.angles[:, outside], reference.angles[0, outside], _SAME_WELL).mean()


def _near(angles: Array, others: Array, degrees: float) -> Array:
    return (np.cos(angles - others) > np.cos(np.radians(degrees))).all(axis=-1)


def _is_new(images: Array, known: list[Array], degrees: float) -> bool:
    """A structure of another stereoisomer has no images, and is not."""
    return len(images) > 0 and not (known and _near(np.vstack(known), images[0], degrees).any())


def _explore(
    field: "_ForceField",
    skeleton: Skeleton,
    starts: list[Array],
    joints: list[Joint],
    window: float,
    wanted: Callable[[_Minimum], object] = lambda _: True,
) -> list[_Minimum]:
    """The minima that moves of these joints reach, always from the lowest that is left."""
    minima: list[_Minimum] = []
    left: list[_Minimum] = []
    tried: list[Array] = []
    while starts:
        for start in starts:
            if len(tried) < _TRIALS and _is_new(
                angles := skeleton.angles(start), tried, _SAME_START
            ):
                energy, coords = field.relaxed(start)
                new = _Minimum(energy, coords, skeleton.angles(coords))
                tried.append(np.vstack([angles, new.angles]))
                if _is_new(new.angles, [m.angles for m in minima], _SAME_MINIMUM) and wanted(new):
                    minima.append(new)
                    left.append(new)
        for found in minima, left:
            found.sort(key=lambda minimum: minimum.energy)
        if not left or (parent := left.pop(0)).energy > minima[0].energy + window:
            break
        starts = [moved for joint in joints for move in joint for moved in move(parent.coords)]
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
        return (rows + rows.T) / (4 * step) / KCAL * nist.BOHR**2
