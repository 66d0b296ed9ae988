"""The harmonic frequencies of a surface, and what it takes to trust them."""

from typing import Any

import numpy as np

from .._engine import Array
from .._scf.objects import plain
from .._scf.two_level import two_level
from .modes import WAVENUMBER, Vibrations, masses, rigid_motions, straightened, vibrations
from .optimizer import MOST_ROUNDS, TIGHT, TIGHTEST, Point, below, relaxed
from .route import DEFAULT_GRID, Route, on_grid
from .surface import Surface

# In 1/cm.
_SOFT = 100  # a grid can give a free rotor a frequency up to this, real or imaginary
_GRID_ERROR = 3
_FLOPPY = 400  # fitting and the rough grid put a hydrogen's modes below this up to 10 off


def harmonic_minimum(route: Route, surface: Surface, coords: Array) -> tuple[Point, Vibrations]:
    """A minimum and its frequencies. A meta-GGA needs a fine grid, and some more than any."""
    notes: list[str] = []
    if route.grids:
        point = relaxed(surface, surface.mf, coords)
        for fine in (_on_grid(surface, level) for level in route.grids):
            point, wavenumbers, modes = _minimum_by_hessian(fine, point, TIGHT)
            if not (notes := _on_the_grid(fine, point.coords, wavenumbers, modes)):
                break
    else:
        point, wavenumbers, _ = _minimum_by_hessian(surface, Point(coords, 0), TIGHT)
        if route.refines and wavenumbers[0] < _FLOPPY:
            unfitted = on_grid(two_level(plain(surface.mf, None)), DEFAULT_GRID).set(_exact=True)
            point, wavenumbers, _ = _minimum_by_hessian(Surface(unfitted), point, TIGHTEST)
    if n_imaginary := (wavenumbers < 0).sum():
        notes.append(
            f"small imaginary frequencies ({n_imaginary}) lead to no lower energy. They are "
            "taken for the grid's noise, and count as real"
        )
    return point, _with_notes(np.sort(abs(wavenumbers)), surface.mol, point.coords, notes)


def harmonic(route: Route, surface: Surface, coords: Array) -> Vibrations:
    """At any geometry, with imaginary frequencies as negative ones."""
    coords = straightened(coords)
    fine = _on_grid(surface, route.grids[0]) if route.grids else surface
    wavenumbers, modes = vibrations(masses(surface.mol), coords, fine.hessian(coords))
    notes = _on_the_grid(fine, coords, wavenumbers, modes) if route.grids else []
    return _with_notes(wavenumbers, surface.mol, coords, notes)


def _on_grid(surface: Surface, level: int) -> Surface:
    return Surface(on_grid(surface.mf, level), surface.broken_symmetry, one_level=True)


def _with_notes(wavenumbers: Array, mol: Any, coords: Array, notes: list[str]) -> Vibrations:
    if soft := ", ".join(f"{each:.0f}" for each in wavenumbers if abs(each) < _SOFT):
        notes.append(f"the harmonic entropy is poor for the very soft modes at {soft} per cm")
    return Vibrations(wavenumbers, mol.basis, coords, notes)


def _minimum_by_hessian(
    surface: Surface, start: Point, thresholds: dict[str, float]
) -> tuple[Point, Array, Array]:
    """With its wavenumbers and modes. An imaginary mode is followed down."""
    thresholds = TIGHTEST if len(start.coords) == 2 else thresholds  # that costs one cheap step
    point = relaxed(surface, surface.mf, start.coords, start.hessian, thresholds)
    for _ in range(MOST_ROUNDS):
        coords = straightened(point.coords)
        hessian = surface.hessian(coords)
        wavenumbers, modes = vibrations(masses(surface.mol), coords, hessian)
        if wavenumbers[0] < 0 and (lower := below(surface, point, modes[0].reshape(-1, 3), TIGHT)):
            point = lower
            continue
        if wavenumbers[0] < -_SOFT:
            break
        # With some curvature for moving the molecule as a whole, which geomeTRIC also does.
        rigid = rigid_motions(coords)
        return point._replace(hessian=hessian + 0.05 * rigid @ rigid.T), wavenumbers, modes
    raise RuntimeError(
        f"the geometry stays on a saddle point, with a frequency of {-wavenumbers[0]:.0f}i per cm"
    )


def _on_the_grid(surface: Surface, coords: Array, wavenumbers: Array, modes: Array) -> list[str]:
    """A note if the next grid gives other wavenumbers, as one move along all modes shows."""
    level, stiff = surface.mf.grids.level, wavenumbers > _SOFT
    if not stiff.any():
        return []
    wavenumbers, modes = wavenumbers[stiff], modes[stiff]
    shares = wavenumbers**-0.5
    squares = modes @ _on_grid(surface, level + 1).curvature(coords, shares @ modes) / shares
    if (error := abs(np.sqrt(squares.clip(min=0)) * WAVENUMBER - wavenumbers).max()) < _GRID_ERROR:
        return []
    return [
        f"this functional's frequencies depend on the grid: they are uncertain by about "
        f"{error:.0f} per cm, even on PySCF's level {level}"
    ]
