"""The moves from one conformer to another, and the angles that tell conformers apart."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine import Array

Joint = list[Callable[[Array], Iterator[Array]]]  # the moves of one bond, or of one ring system
_NEARLY_FLAT = 0.5  # the product of two cosines, as of 45 degrees each


class HalfTurn(NamedTuple):
    """About a bond between flat ends, as from trans to cis."""

    dihedral: list[int]
    moving: list[int]

    def __call__(self, coords: Array) -> Array:
        _, j, k, _ = self.dihedral
        return next(_turns(j, k, self.moving, 2, coords))

    def keeps(self, first: Array, second: Array) -> bool:
        """Both are nearly flat, and of one form."""
        return self._likeness(first, second) > _NEARLY_FLAT

    def separates(self, first: Array, second: Array) -> bool:
        """One is nearly cis and the other nearly trans, as twisted mirror images never are."""
        return self._likeness(first, second) < -_NEARLY_FLAT

    def _likeness(self, first: Array, second: Array) -> float:
        return float(np.cos(_dihedrals(np.array([first, second]), [self.dihedral])).prod())

    def renumbered(self, order: list[int]) -> "HalfTurn":
        return HalfTurn(*([order.index(atom) for atom in atoms] for atoms in self))


class Skeleton:
    """An RDKit molecule without the atoms whose places make no new conformer, as in methyl."""

    def __init__(self, mol: Any) -> None:
        self.mol, self.atoms = mol, list(mol.GetAtoms())
        self.bonded = [[each.GetIdx() for each in atom.GetNeighbors()] for atom in self.atoms]
        self.z = [atom.GetAtomicNum() for atom in self.atoms]
        kept = self._kept()
        self.around = [sorted(kept & {*row}, key=lambda i: (-self.z[i], i)) for row in self.bonded]
        self.permutations = self._permutations(kept)
        self.centres = [  # that do not invert
            [i, *self.around[i][:3]]
            for i, atom in enumerate(self.atoms)
            if len(self.around[i]) > 2
            and (atom.GetDegree() == 4 or self._is_pyramid(i, heavy=True))
        ]
        self.double_bonds: list[list[int]] = []
        self.half_turns: list[HalfTurn] = []
        self._moves: dict[int, Joint] = defaultdict(list)
        self._angles: dict[int, list[list[int]]] = defaultdict(list)
        for bond in mol.GetBonds():
            self._add_bond(bond)
        for atom in sorted(kept):
            self._add_flips(atom)
        keys = sorted(self._moves.keys() & self._angles.keys())  # so that neighbours stay together
        self.joints = [self._moves[key] for key in keys]
        self.dihedrals = [dihedral for key in keys for dihedral in self._angles[key]]
        self.joint_of_angle = [i for i, key in enumerate(keys) for _ in self._angles[key]]

    def take_configuration(self, coords: Array) -> None:
        """From now on, images have the hands and the cis and trans of these atoms."""
        self.configuration = self._configuration(coords[None])

    def angles(self, coords: Array) -> Array:
        """The joints' dihedral angles, in each relabelled or mirrored image of the same isomer."""
        images = np.concatenate([coords[self.permutations], -coords[self.permutations]])
        same = (self._configuration(images) == self.configuration).all(axis=1)
        return _dihedrals(images[same], self.dihedrals)

    def _configuration(self, images: Array) -> Array:
        hands = _dihedrals(images, self.centres) > 0
        return np.hstack([hands, np.cos(_dihedrals(images, self.double_bonds)) > 0])

    def _label(self, atom: int) -> tuple[int, ...]:
        """With no bond orders, which would tell apart the like ends of a nitro group."""
        return self.z[atom], *sorted(self.z[i] for i in self.bonded[atom])

    def _kept(self) -> set[int]:
        kept = {i for i, a in enumerate(self.atoms) if self._label(i) != (1, 6) or a.GetIsotope()}
        for row in self.bonded:
            ends = [i for i in row if len(kept & {*self.bonded[i]}) == 1]
            for label in {self._label(i) for i in ends} if len(row) == 4 else ():
                if len(top := {i for i in ends if self._label(i) == label}) == 3:
                    kept -= top
        return kept

    def _permutations(self, kept: set[int]) -> NDArray[np.intp]:
        from rdkit import Chem

        order, graph = sorted(kept), Chem.RWMol()
        labels = [(self._label(i), self.atoms[i].GetIsotope()) for i in order]
        for label in labels:
            graph.AddAtom(Chem.Atom(1 + labels.index(label)))
        for i, j in combinations(range(len(order)), 2):
            if order[j] in self.around[order[i]]:
                graph.AddBond(i, j, Chem.BondType.SINGLE)
        matches = sorted(graph.GetSubstructMatches(graph, uniquify=False, maxMatches=10**5))
        permutations = np.tile(np.arange(len(self.atoms)), (len(matches), 1))
        permutations[:, order] = np.take(order, matches)
        return permutations

    def _is_pyramid(self, i: int, heavy: bool) -> bool:
        atom = self.atoms[i]
        three = atom.GetDegree() == 3 and not atom.GetIsAromatic()
        return three and (self.z[i] in (15, 16, 33, 34) if heavy else self.z[i] == 7)

    def _reached(self, start: int, allowed: Callable[[int, int], bool]) -> list[int]:
        found = [start]
        for atom in found:
            found += [i for i in self.bonded[atom] if i not in found and allowed(atom, i)]
        return found

    def _beyond(self, atom: int, *behind: int) -> list[int]:
        return self._reached(atom, lambda _, i: i not in behind)

    def _in_ring(self, i: int, j: int) -> bool:
        return bool(self.mol.GetBondBetweenAtoms(i, j).IsInRing())

    def _key(self, i: int, j: int) -> int:
        """A bond's joint. Atoms are numbered along the chains, and so are these."""
        return (
            2 * min(self._reached(i, self._in_ring)) + 1 if self._in_ring(i, j) else 2 * max(i, j)
        )

    def _add_bond(self, bond: Any) -> None:
        j, k = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        before, after = ([i for i in self.around[a] if i != b] for a, b in ((j, k), (k, j)))
        shapes = {str(self.atoms[end].GetHybridization()) for end in (j, k)}
        if not (before and after) or "SP" in shapes or bond.GetIsAromatic():
            return
        dihedral = [before[0], j, k, after[0]]
        if bond.GetBondTypeAsDouble() > 1 and "SP3" not in shapes:  # an ylide's does turn
            self.double_bonds.append(dihedral)
            return
        self._angles[self._key(j, k)].append(dihedral)
        if not bond.IsInRing():
            moving = self._beyond(k, j)
            turns = partial(_turns, j, k, moving, 3 if shapes == {"SP3"} else 6)
            self._moves[self._key(j, k)].append(turns)
            if "SP2" in shapes and max(len(self.bonded[j]), len(self.bonded[k])) < 4:
                self.half_turns.append(HalfTurn(dihedral, moving))

    def _add_flips(self, atom: int) -> None:
        """A ring's corner flaps through the plane of its neighbours, and an amine inverts."""
        ring = [i for i in self.bonded[atom] if self._in_ring(atom, i)]
        rigid = self.atoms[atom].GetIsAromatic() or self.atoms[atom].IsInRingSize(3)
        if len(ring) == 2 and not rigid:
            hinges = []
            for end in ring:
                others = [i for i in self.bonded[end] if i != atom]
                inside = [i for i in others if self._in_ring(end, i)]
                arms = [i for i in others if i not in inside]
                hinges.append((inside[0], end, [j for i in arms for j in self._beyond(i, end)]))
            flap = partial(_flap, hinges, self._beyond(atom, *ring))
            self._moves[self._key(atom, ring[0])].append(flap)
        if self._is_pyramid(atom, heavy=False) and len(ring) < 3:
            arms = sorted(self.bonded[atom], key=lambda i: (i in ring, len(self._beyond(i, atom))))
            key = self._key(atom, arms[2])
            self._angles[key].append([arms[0], atom, arms[2], arms[1]])
            if len(self._angles[key]) > 1:
                inversion = partial(_flip, atom, arms[1:], arms[1:], self._beyond(arms[0], atom))
                self._moves[key].append(inversion)


def _dihedrals(images: Array, quartets: list[list[int]]) -> Array:
    corners = images[:, np.array(quartets, dtype=int).reshape(-1, 4)]
    a, b, c = np.moveaxis(np.diff(corners, axis=2), 2, 0)
    first, second = np.cross(a, b), np.cross(b, c)
    sine = np.linalg.norm(b, axis=-1) * np.sum(a * second, axis=-1)
    return np.arctan2(sine, np.sum(first * second, axis=-1))


def _turned(coords: Array, moving: list[int], origin: int, axis: Array, angle: float) -> Array:
    from scipy.spatial.transform import Rotation  # slow to import

    new, rotation = coords.copy(), Rotation.from_rotvec(angle * axis / np.linalg.norm(axis))
    new[moving] = coords[origin] + rotation.apply(coords[moving] - coords[origin])
    return new


def _turns(j: int, k: int, moving: list[int], fold: int, coords: Array) -> Iterator[Array]:
    for step in range(1, fold):
        yield _turned(coords, moving, j, coords[k] - coords[j], 2 * np.pi * step / fold)


def _flip(
    origin: int, along: Sequence[int], plane: list[int], moving: list[int], coords: Array
) -> Iterator[Array]:
    """Turn a group about an axis in a plane, until its first atom is as far on the other side."""
    axis = coords[along[1]] - coords[along[0]]
    inward, arm = (
        np.cross(axis, x - coords[origin]) for x in (coords[plane].mean(0), coords[moving[0]])
    )
    angle = np.arctan2(np.cross(inward, arm) @ axis / np.linalg.norm(axis), inward @ arm)
    yield _turned(coords, moving, origin, axis, -2 * angle)


def _flap(
    hinges: list[tuple[int, int, list[int]]], moving: list[int], coords: Array
) -> Iterator[Array]:
    """Flip a corner. The groups on its neighbours turn with it, or they would push it back.

    A hinge is the ring's atom behind a neighbour, that neighbour, and its groups' atoms.
    """
    plane, ends, _ = zip(*hinges, strict=True)
    (new,) = _flip(ends[0], ends, list(plane), moving, coords)
    for (behind, end, arms), opposite in zip(hinges, ends[::-1], strict=True):
        before, after = _dihedrals(np.array([coords, new]), [[opposite, behind, end, moving[0]]])
        if arms:
            new = _turned(new, arms, end, coords[end] - coords[behind], (after - before).item())
    yield new
