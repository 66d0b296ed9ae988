"""The harmonic frequencies of a surface, and what it takes to trust them."""

from typing import Any

import numpy as np

from .._engine import Array
from .._scf.objects import plain
from .._scf.two_level import two_level
from .modes import (
    SOFT,
    WAVENUMBER,
    Vibrations,
    as_a_line,
    masses,
    rigid_motions,
    straightened,
    vibrations,
)
from .optimizer import (
    MOST_ROUNDS,
    TIGHT,
    TIGHTEST,
    Point,
    below,
    on_the_axis,
    stationary_point,
    straight_if_lower,
)
from .route import DEFAULT_GRID, Route, on_grid
from .surface import Surface

# In 1/cm.
_GRID_ERROR = 3
_FLOPPY = 400  # fitting and the rough grid put a hydrogen's modes below this up to 10 off
_SHARE = 0.1  # of a mode's kinetic energy, for it to be a hydrogen's


def harmonic_minimum(
    route: Route, surface: Surface, coords: Array
) -> tuple[Point, Vibrations, list[str]]:
    """A minimum, its modes, and notes. A meta-GGA needs a fine grid, and some more than any."""
    notes: list[str] = []
    if route.grids:
        point = stationary_point(surface, surface.mf, coords)
        for fine in (_on_grid(surface, level) for level in route.grids):
            point, found = _minimum_by_hessian(fine, point, TIGHT)
            if not (notes := _on_the_grid(fine, found)):
                break
    else:
        point, found = _minimum_by_hessian(surface, Point(coords, 0), TIGHT)
        if route.refines and _has_floppy_hydrogen(surface.mol, found):
            unfitted = on_grid(two_level(plain(surface.mf, None)), DEFAULT_GRID).set(_exact=True)
            point, found = _minimum_by_hessian(Surface(unfitted), point, TIGHTEST)
    found, on_noise = without_noise(found, imaginary=0)
    return point, found, notes + on_noise


def harmonic(route: Route, surface: Surface, coords: Array) -> tuple[Vibrations, list[str]]:
    """At any geometry."""
    fine = for_hessians(route, surface)
    found = vibrations_at(fine, coords)
    return found, _on_the_grid(fine, found) if route.grids else []


def for_hessians(route: Route, surface: Surface) -> Surface:
    return _on_grid(surface, route.grids[0]) if route.grids else surface


def vibrations_at(surface: Surface, coords: Array) -> Vibrations:
    hessian = surface.hessian(coords := straightened(coords))
    wavenumbers, modes = vibrations(masses(surface.mol), coords, hessian)
    return Vibrations(wavenumbers, modes, hessian, coords, surface.mol.basis)


def for_the_optimizer(found: Vibrations) -> Array:
    """The Hessian, with some curvature for moving the molecule as a whole, as geomeTRIC's has."""
    rigid = rigid_motions(found.coords)
    return found.hessian + 0.05 * rigid @ rigid.T


def without_noise(found: Vibrations, imaginary: int) -> tuple[Vibrations, list[str]]:
    """With all but so many frequencies made real."""
    kept, others = np.split(found.wavenumbers, [imaginary])
    if not (n_noisy := (others < 0).sum()):
        return found, []
    order = np.argsort(wavenumbers := np.concatenate([kept, abs(others)]))
    return found._replace(wavenumbers=wavenumbers[order], modes=found.modes[order]), [
        f"small imaginary frequencies ({n_noisy}) lead to no lower energy. They are "
        "taken for the grid's noise, and count as real"
    ]


def _has_floppy_hydrogen(mol: Any, found: Vibrations) -> bool:
    of_hydrogen = np.repeat(masses(mol) * np.equal(mol.elements, "H"), 3)
    return bool((found.modes[found.wavenumbers < _FLOPPY] ** 2 @ of_hydrogen > _SHARE).any())


def _on_grid(surface: Surface, level: int) -> Surface:
    return Surface(on_grid(surface.mf, level), surface.broken_symmetry, one_level=True)


def _minimum_by_hessian(
    surface: Surface, start: Point, thresholds: dict[str, float]
) -> tuple[Point, Vibrations]:
    """An imaginary mode is followed down."""
    thresholds = TIGHTEST if len(start.coords) == 2 else thresholds  # that costs one cheap step
    line = as_a_line(start.coords)
    if line is not None and surface(start.coords)[0] > surface(line)[0]:
        point = on_the_axis(surface, line, start.hessian, thresholds)  # which saves many steps
    else:
        point = stationary_point(surface, surface.mf, start.coords, start.hessian, thresholds)
    for _ in range(MOST_ROUNDS):
        point = straight_if_lower(surface, point, thresholds)
        found = vibrations_at(surface, point.coords)
        lowest = found.wavenumbers[0]
        if lowest < 0 and (lower := below(surface, point, found.modes[0], TIGHT)):
            point = lower
            continue
        if lowest < -SOFT:
            break
        return Point(found.coords, point.energy, for_the_optimizer(found)), found
    raise RuntimeError(
        f"the geometry stays on a saddle point, with a frequency of {-lowest:.0f}i per cm"
    )


def _on_the_grid(surface: Surface, found: Vibrations) -> list[str]:
    """A note if the next grid gives other wavenumbers, as one move along all modes shows."""
    level, stiff = surface.mf.grids.level, found.wavenumbers > SOFT
    if not stiff.any():
        return []
    wavenumbers, modes = found.wavenumbers[stiff], found.modes[stiff]
    shares, finer = wavenumbers**-0.5, _on_grid(surface, level + 1)
    squares = modes @ finer.curvature(found.coords, shares @ modes) / shares
    if (error := abs(np.sqrt(squares.clip(min=0)) * WAVENUMBER - wavenumbers).max()) < _GRID_ERROR:
        return []
    return [
        f"this functional's frequencies depend on the grid: they are uncertain by about "
        f"{error:.0f} per cm, even on PySCF's level {level}"
    ]
