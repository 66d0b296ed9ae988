"""From a rough geometry to a minimum, with geomeTRIC.

Nearly all steps are taken in a small basis. The full basis gives a gradient now and then, and the
difference of the two gradients is added to the small basis's surface, which then leads close to the
full one's minimum.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from pyscf import lib

from .._engine import Array
from .._scf.progress import within
from .._scf.stability import FELL
from .bonds import has_fragments, on_rearrangement
from .harmonic import harmonic, harmonic_minimum
from .modes import Vibrations, internal_motions
from .optimizer import MOST_ROUNDS, Point, below, nudged, relaxed, tilted
from .route import Route
from .surface import Surface

_PROBE = 0.03  # bohr, the length of a finite difference
_N_PROBES = 8
_SETTLED = 2e-5  # hartree; the error that a corrected step leaves is a few percent of its gain
_NO_FORCE = 1e-3  # hartree per bohr, which is twice what geomeTRIC leaves
_BARRIER = 2e-4  # hartree; a smaller fall from a saddle point is not worth a note


def optimized(
    route: Route, broken_symmetry: bool, frequencies: bool, relax: bool = True
) -> tuple[Any, Vibrations | None, list[str]]:
    """The finished SCF at the nearby minimum, and notes. Raises RuntimeError if none is found."""
    mol, found = route.full.mol, None
    small, coords = Surface(route.small, broken_symmetry), mol.atom_coords()
    full = small if route.small is route.full else Surface(route.full, broken_symmetry)
    if mol.natm == 1:
        return full.finished(coords), Vibrations(np.empty(0), mol.basis, coords, []), []
    if not relax:
        return _as_given(route, small, full)
    for _ in range(MOST_ROUNDS):
        if frequencies:
            with within("the small basis"):
                point, found = harmonic_minimum(route, small, coords)
        else:
            small, point = _first_minimum(small, full, coords)
        notes, coords = _on_a_saddle_point(small, point), _corrected(small, full, point).coords
        was_unrestricted, mf = small.mf.istype("UHF"), full.finished(coords)
        if FELL not in mf.scf_summary and mf.istype("UHF") == was_unrestricted:
            return mf, found, notes + _on_bonds(mol, point, coords)
        # The steps were taken in a higher state. Only the full basis is sure to hold this one.
        small = full = Surface(mf, broken_symmetry)
    raise RuntimeError("the electronic state changes with each optimisation")


def _as_given(route: Route, small: Surface, full: Surface) -> tuple[Any, Vibrations, list[str]]:
    mf = full.finished(coords := full.mol.atom_coords())
    found, notes = harmonic(route, small, coords), []
    if (force := np.linalg.norm(small(coords)[1], axis=1).max()) > _NO_FORCE:
        notes.append(
            f"this geometry is not stationary in the Hessian's basis: a force is {force:.1g} "
            "hartree/bohr, so its frequencies and free energy mean little"
        )
    return mf, found, notes


def _on_a_saddle_point(surface: Surface, end: Point) -> list[str]:
    """Near one, the energy has much further to fall than the forces tell."""
    softness, lowest = np.linalg.pinv(end.hessian, 1e-6, hermitian=True), surface(end.coords)[0]
    for _, energy, gradient in surface.path if len(end.coords) > 2 else ():
        fall, foretold = energy - lowest, gradient.ravel() @ softness @ gradient.ravel() / 2
        if fall > _BARRIER + 4 * abs(foretold):
            return [
                "the start was at or near a saddle point, and this is the minimum about "
                f"{fall * 627.5:.1f} kcal/mol below it. For a transition state itself, take "
                "thermochemistry(..., relax=False)"
            ]
    return []


def _on_bonds(mol: Any, small: Point, end: Array) -> list[str]:
    end = end * lib.param.BOHR
    notes = on_rearrangement(mol.elements, mol.atom_coords(unit="angstrom"), end)
    if not notes and has_fragments(mol.elements, end):
        notes.append(
            "the energy is flat between fragments, so their distances are uncertain by "
            "0.01 angstrom or more"
        )
    other = "the small basis's minimum, which gives any frequencies, has other bonds than the full "
    other += "one's. On the way from it,"
    return notes + on_rearrangement(mol.elements, small.coords * lib.param.BOHR, end, other)


def _first_minimum(small: Surface, full: Surface, coords: Array) -> tuple[Surface, Point]:
    """Where the small basis has none, the full one may still do."""
    with suppress(RuntimeError), within("the small basis"):
        return small, _minimum(small, coords)
    return full, _minimum(full, coords)


def _minimum(surface: Surface, coords: Array) -> Point:
    """A minimum by a few probes of its curvature, which cost much less than a Hessian."""
    point = relaxed(surface, surface.mf, nudged(coords))
    for _ in range(MOST_ROUNDS):
        curvature, mode = _softest_mode(surface, point)
        if curvature >= 0 or not (lower := below(surface, point, mode)):
            return point
        point = lower
    raise RuntimeError("the geometry goes from one saddle point to another")


def _softest_mode(surface: Surface, point: Point) -> tuple[float, Array]:
    """Its curvature and its way downhill, by Davidson's method on differences of the gradient.

    Scaled by the optimiser's Hessian, most curvatures are near 1, and a negative one stands apart.
    """
    internal = internal_motions(point.coords)
    stiffness, modes = np.linalg.eigh(internal.T @ point.hessian @ internal)
    stiffness = abs(stiffness).clip(min=2e-3)
    scaled = internal @ modes / np.sqrt(stiffness)
    gradient = surface(point.coords)[1]

    def products(vectors: list[Array]) -> list[Array]:
        step = scaled @ vectors[0]
        length = _PROBE / np.linalg.norm(step)
        change = surface(point.coords + length * step.reshape(-1, 3))[1] - gradient
        return [scaled.T @ change.ravel() / length]

    soft = np.random.default_rng(0).uniform(0.5, 1, len(stiffness)) / stiffness
    _, (curvature,), (mode,) = lib.davidson1(products, soft, lambda x, *_: x, max_cycle=_N_PROBES)
    downhill = scaled @ mode * np.copysign(1, -gradient.ravel() @ scaled @ mode)
    return curvature, downhill.reshape(-1, 3)


def _corrected(small: Surface, full: Surface, point: Point) -> Point:
    """From the small basis's minimum to the full one's."""
    if small is full:
        return point
    for _ in range(MOST_ROUNDS):
        start = point.coords
        corrected = tilted(small, small.mol, start, full(start)[1])
        energy = corrected(start)[0]
        try:
            point = relaxed(corrected, small.mf, start, point.hessian)
        except RuntimeError:
            break
        if energy - point.energy < _SETTLED:
            return point
    return _minimum(full, start)  # the two surfaces are too unlike
