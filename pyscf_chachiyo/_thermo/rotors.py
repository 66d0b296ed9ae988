"""Hindered rotors from a Hessian, and the number of like minima that they connect.

The coupled torsional potential is Zheng and Truhlar's, J. Chem. Theory Comput. 9, 1356 (2013).
One minimum stands for 1/M of a rotor's turn. So the M and the count of minima must agree, or the
result would depend on where a nearly free rotor happened to stop.
"""

from collections.abc import Hashable, Iterable, Sequence
from math import lcm
from typing import Any

import numpy as np

from .._engine import Array
from .._postprocess.rotations import NEARLY_SYMMETRIC
from .symmetry import Kind, has_enantiomer, is_chiral, ranks, symmetry_number
from .torsions import (
    Torsion,
    bonds_on_each_side,
    is_flat,
    pseudorotations,
    torsions,
    twist,
    with_contacts,
)

_TOP = 0.5  # bohr between an atom and its image, as a symmetric group is often a little tilted
_RIGID = 1.0  # hartree: a rotor with a higher barrier is an oscillator


class _Frame:
    """A structure in which groups can be spun, which shrinks each to a point on its axis."""

    def __init__(self, kinds: Sequence[Kind], coords: Array) -> None:
        self.coords, self.points = coords, coords.copy()
        self.elements, self.kinds = [element for element, _ in kinds], list[Any](kinds)
        self.symmetry = 1  # of the spun groups

    def fold(self, torsion: Torsion, side: int, labels: Sequence[Hashable]) -> int:
        """The order of a half's symmetry about the axis."""
        origin, axis = self._axis(torsion)
        half = torsion.halves[side]
        r = self.points[half] - origin
        along = np.outer(r @ axis, axis)
        unlike = np.array([[labels[i] != labels[j] for j in half] for i in half])
        for n in 5, 4, 3, 2:
            angle = 2 * np.pi / n
            image = along + np.cos(angle) * (r - along) + np.sin(angle) * np.cross(axis, r)
            if (np.linalg.norm(image[:, None] - r, axis=-1) + unlike).min(axis=1).max() < _TOP:
                return n
        return 1

    def spin(self, torsion: Torsion, sides: Iterable[int]) -> None:
        origin, axis = self._axis(torsion)
        for side in sides:
            half = torsion.halves[side]
            self.symmetry *= self.fold(torsion, side, self.kinds)
            formula = sorted((self.kinds[atom] for atom in half), key=str)
            for atom in half:
                self.kinds[atom] = str(formula)
            for group in half, *([atom] for atom in torsion.chain[1:-1]):
                self.points[group] = origin + (self.points[group].mean(0) - origin) @ axis * axis

    def _axis(self, torsion: Torsion) -> tuple[Array, Array]:
        first, last = self.coords[[torsion.chain[0], torsion.chain[-1]]]
        return first, (last - first) / np.linalg.norm(last - first)

    def count(self, mirror: bool) -> float:
        """The mirror images over the symmetry number."""
        images = 2 if mirror and is_chiral(self.kinds, self.points) else 1
        return images / symmetry_number(self.kinds, self.points, NEARLY_SYMMETRIC) / self.symmetry


def hindered_rotors(
    kinds: Sequence[Kind], coords: Array, compliance: Array, reaction: Array | None
) -> tuple[Array, float]:
    """The barriers in hartree, and the number of like minima over the symmetry number.

    `compliance` is the inverse of the Hessian, and `reaction` a saddle's imaginary mode.
    """
    elements = [element for element, _ in kinds]
    sides = bonds_on_each_side(elements, coords, reaction)
    lasting = np.all(sides, axis=0)
    bonds = with_contacts(elements, coords, np.any(sides, axis=0))
    mirror = not any(has_enantiomer(kinds, coords, side) for side in sides)
    found = list(torsions(coords, bonds))
    gradients = [twist(coords, bonds, torsion) for torsion in found]
    folds = _folds(kinds, coords, found)
    spinning = [_spinning(torsion, fold) for torsion, fold in zip(found, folds, strict=True)]

    # A top such as methyl has its whole turn, at whatever angle it stands. Inner ones come first.
    frame, minima, turns, others = _Frame(kinds, coords), [0.0] * len(found), 1.0, []
    for i in sorted(range(len(found)), key=lambda i: len(found[i].halves[spinning[i][0]])):
        chain, minima[i] = found[i].chain, lcm(*folds[i])
        if max(folds[i]) > 2:
            frame.spin(found[i], spinning[i])
            turns *= minima[i]
        elif max(folds[i]) == 2 or len(chain) > 2 or not lasting[chain[0], chain[1]]:
            others.append(i)
        else:
            minima[i] = 2 if all(is_flat(coords, bonds, end) for end in chain) else 3
    count = frame.count(mirror)
    like_minima = count * turns

    for ring, gradient in pseudorotations(coords, lasting):
        rank = np.take(ranks(kinds, lasting), ring)
        like = sum((np.roll(r, i) == rank).all() for r in (rank, rank[::-1]) for i in range(5))
        minima.append(max(2, like * count * frame.symmetry))
        gradients.append(gradient)

    # So has a twofold group, and one on a straight chain, a contact or a reacting bond. Its angle
    # can make mirror images, as in biphenyl, which then share the turn of the softest such rotor.
    if others:
        for i in others:
            frame.spin(found[i], spinning[i])
        softest = max(others, key=lambda i: gradients[i] @ compliance @ gradients[i])
        expected = frame.count(mirror) * np.prod([minima[i] for i in others])
        minima[softest] *= max(1, count / expected)

    scaled = np.reshape(gradients, (-1, coords.size)) * np.array(minima)[:, None]
    inverse_eta = np.linalg.eigvalsh(scaled @ compliance @ scaled.T)[::-1]
    return 2 / inverse_eta[inverse_eta > 2 / _RIGID], like_minima


def _folds(kinds: Sequence[Kind], coords: Array, found: list[Torsion]) -> list[list[int]]:
    """Of each half of each torsion, whatever its isotopes and the angles of its own tops."""
    frame, folds = _Frame(kinds, coords), [[1, 1] for _ in found]
    halves = [(len(t.halves[side]), i, side) for i, t in enumerate(found) for side in (0, 1)]
    for size, i, side in sorted(halves):
        folds[i][side] = frame.fold(found[i], side, frame.elements)
        if folds[i][side] > 2 and size <= len(coords) / 2:
            frame.spin(found[i], [side])
    return folds


def _spinning(torsion: Torsion, fold: list[int]) -> list[int]:
    """The most symmetric half or else the smaller, and the other if it may be its twin or a top."""
    sizes = [len(half) for half in torsion.halves]
    top, other = sorted((0, 1), key=lambda side: (-min(fold[side], 3), sizes[side]))
    twins = (sizes[0], fold[0]) == (sizes[1], fold[1])
    return [top, other] if twins or (fold[other] > 1 and sizes[other] <= sizes[top]) else [top]
