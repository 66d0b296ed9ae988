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
from .._postprocess.atomization import KCAL
from .._postprocess.fragments import has_fragments
from .._scf.progress import within
from .._scf.stability import FELL
from .bonds import on_rearrangement
from .harmonic import harmonic_minimum
from .modes import as_a_line, internal_motions, is_linear, straightened
from .optimizer import (
    FORCES_ALONE,
    LOOSE,
    MOST_ROUNDS,
    SHORT_STEP,
    SHORTEST_STEP,
    Point,
    below,
    frail_modes,
    nudged,
    on_the_axis,
    pushed,
    stationary_point,
    straight_if_lower,
    tilted,
)
from .route import Route
from .structure import FOR_THE_SADDLE, Structure
from .surface import Surface

_PROBE = 0.03  # bohr, the length of a finite difference
_CONCAVE = -2e-3  # hartree per bohr squared, which is beyond the noise of that difference
_N_PROBES, _N_FULL_PROBES = 8, 3
_SETTLED = 1e-5  # hartree for each atom; a corrected step leaves a few percent of its gain
_BARRIER = 2e-4  # hartree; a smaller fall from a saddle point is not worth a note


def minimum(route: Route, broken_symmetry: bool, frequencies: bool, is_given: bool) -> Structure:
    """The nearby one, or a RuntimeError. A start that `is_given` has a note if it was a saddle."""
    mol, found = route.full.mol, None
    notes: list[str] = []
    (small, full), coords = route.surfaces(broken_symmetry), mol.atom_coords()
    for _ in range(MOST_ROUNDS):
        if frequencies:
            with within("the small basis"):
                point, found, notes = harmonic_minimum(route, small, coords)
        else:
            small, point = _first_minimum(small, full, coords)
        notes = notes + _on_a_saddle_point(small, point) if is_given else notes
        coords = point.coords
        if route.for_bonds:
            thresholds = SHORT_STEP if frequencies else FORCES_ALONE
            coords = polished(Surface(route.for_bonds, broken_symmetry), point, thresholds)
        elif small is not full:
            coords, is_alike = _in_the_full_basis(small, full, point, route.between, frequencies)
            if not is_alike and frequencies and not route.has_chosen_basis:
                small = full
                continue
        was_unrestricted, mf = small.mf.istype("UHF"), full.finished(coords)
        has_fallen = FELL in mf.scf_summary or mf.istype("UHF") != was_unrestricted
        if route.for_bonds or not has_fallen:
            return Structure(mf, found, notes + _on_bonds(mol, point, coords))
        # The steps were taken in a higher state. Only the full basis is sure to hold this one.
        small = full = Surface(mf, broken_symmetry)
    raise RuntimeError("the electronic state changes with each optimisation")


def corrected(
    small: Surface, full: Surface, point: Point, thresholds: dict[str, float], saddle: bool = False
) -> Point | None:
    """From the small basis's stationary point to the full one's, unless they are too unlike."""
    with suppress(RuntimeError):
        for _ in range(MOST_ROUNDS):
            point = _corrected_once(small, full, point, thresholds, saddle)
            if abs(point.energy) < _SETTLED * len(point.coords):
                return point
    return None


def _corrected_once(
    small: Surface, full: Surface, start: Point, thresholds: dict[str, float], saddle: bool = False
) -> Point:
    """Its energy is that above the start."""
    surface = tilted(small, small.mol, start.coords, full(start.coords)[1])
    return stationary_point(surface, small.mf, start.coords, start.hessian, thresholds, saddle)


def polished(
    surface: Surface, start: Point, thresholds: dict[str, float], saddle: bool = False
) -> Array:
    """The stationary point of a like surface, in a step or two with the Hessian that we have."""
    options = start.coords, start.hessian, thresholds, saddle
    if is_linear(start.coords):
        return on_the_axis(surface, *options).coords
    return stationary_point(surface, surface.mf, *options).coords


def _in_the_full_basis(
    small: Surface, full: Surface, start: Point, between: Any, has_hessian: bool
) -> tuple[Array, bool]:
    """Its minimum, and whether the small basis's modes can be that one's."""
    if lower := _off_a_ridge(full, start):
        return straight_if_lower(full, lower).coords, False
    point, (first, last) = start, (SHORT_STEP, SHORTEST_STEP) if has_hessian else (LOOSE, LOOSE)
    if between and not full.path:
        with suppress(RuntimeError), within("the middle basis"):
            point = _corrected_once(small, Surface(between, small.broken_symmetry), start, first)
    point = corrected(small, full, point, last) or _minimum(full, full.path[-1][0])
    if is_linear(start.coords):
        line = straightened(point.coords, np.inf)
        if abs(line - point.coords).max() < _PROBE:  # what the grid's noise has bent
            return line, True
    if as_a_line(point.coords) is not None:
        point = straight_if_lower(full, point._replace(energy=full(point.coords)[0]))
    return point.coords, is_linear(point.coords) == is_linear(start.coords)


def _off_a_ridge(full: Surface, small_minimum: Point) -> Point | None:
    """Symmetry can hide that a mode which is frail in the small basis leads down in the full."""
    coords = small_minimum.coords

    def with_its_bonds(moved: Array) -> tuple[float, Array]:
        top, now = coords * lib.param.BOHR, moved * lib.param.BOHR
        opening = "only the small basis has this minimum. The full one has a saddle, below which"
        if changes := on_rearrangement(full.mol.elements, top, now, opening):
            raise RuntimeError(f"{changes[0]}. {FOR_THE_SADDLE}")
        return full(moved)

    modes = frail_modes(full.mol, small_minimum) if len(coords) > 2 else np.empty(0)
    for mode in modes[:_N_FULL_PROBES]:
        gradient, step = full(coords)[1], _PROBE * mode.reshape(-1, 3) / np.linalg.norm(mode)
        curvature = np.vdot(full(coords + step)[1] - gradient, step) / _PROBE**2
        if curvature < _CONCAVE:
            return stationary_point(with_its_bonds, full.mf, pushed(coords, mode))
    return None


def _on_a_saddle_point(surface: Surface, end: Point) -> list[str]:
    """Near one, the energy has much further to fall than the forces tell."""
    softness = np.linalg.pinv(end.hessian, 1e-6, hermitian=True)
    so_far = np.minimum.accumulate([energy for _, energy, _ in surface.path])
    # A point above an earlier one was only tried, as a straight line is.
    descent = [(e, g) for (_, e, g), least in zip(surface.path, so_far, strict=True) if e == least]
    for energy, gradient in descent if len(end.coords) > 2 else ():
        fall, foretold = energy - so_far[-1], gradient.ravel() @ softness @ gradient.ravel() / 2
        if fall > _BARRIER + 4 * abs(foretold):
            return [
                "the start was at or near a saddle point, and this is the minimum about "
                f"{fall * KCAL:.1f} kcal/mol below it. {FOR_THE_SADDLE}"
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
    point = stationary_point(surface, surface.mf, nudged(coords))
    for _ in range(MOST_ROUNDS):
        point = straight_if_lower(surface, point)
        curvature, mode = _softest_mode(surface, point)
        if curvature >= 0 or not (lower := below(surface, point, mode)):
            force = point.hessian @ mode  # its estimate gets the curvature that was found
            change = (abs(curvature) - 1) * np.outer(force, force)
            return point._replace(hessian=point.hessian + change)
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
    return curvature, scaled @ mode * np.copysign(1, -gradient.ravel() @ scaled @ mode)
