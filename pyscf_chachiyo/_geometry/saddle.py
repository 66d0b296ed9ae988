"""From a guess to the nearby saddle of first order with geomeTRIC, and down on both its sides."""

from contextlib import suppress

from .._engine import Array
from .._scf.objects import detached
from .._scf.progress import within
from .harmonic import for_hessians, for_the_optimizer, vibrations_at, without_noise
from .minimum import corrected, polished
from .modes import SOFT, Vibrations, is_linear, straightened
from .optimizer import (
    FORCES_ALONE,
    LOOSE,
    ROUGH,
    TIGHT,
    Point,
    nudged,
    pushed,
    stationary_point,
    straight_if_lower,
)
from .route import Route
from .structure import Structure
from .surface import Surface

_TRIES = 3
_MOST_STEPS, _CAREFUL = 40, 3  # in all, and from one Hessian to the next in a second attempt


def saddle(route: Route, broken_symmetry: bool) -> Structure:
    """Raises RuntimeError unless one is found that has exactly one imaginary frequency."""
    small, full = route.surfaces(broken_symmetry)
    if full.mol.natm < 2:
        raise ValueError("a lone atom is no transition state")
    start = full.mol.atom_coords()
    try:
        point, found = _first_order(for_hessians(route, small), start)
    except RuntimeError:  # a low barrier may be missing in the small basis
        if small is full or route.has_chosen_basis or route.for_bonds:
            raise
        point, found = _first_order(for_hessians(route, small := full), start)
    with within("down from the saddle"):
        ends = [_end(small.fork(), found.coords, side * found.modes[0]) for side in (1, -1)]
    coords = found.coords
    if route.for_bonds:
        own = detached(route.for_bonds).set(xc=small.mf.xc)
        coords = polished(Surface(own, broken_symmetry), point, FORCES_ALONE, saddle=True)
    elif small is not full:
        if (moved := corrected(small, full, point, LOOSE, saddle=True)) is None:
            raise RuntimeError(
                "the small basis's saddle leads to none in the full one: choose that one for the "
                "Hessian too"
            )
        coords = straightened(moved.coords, float("inf")) if is_linear(coords) else moved.coords
    found, notes = without_noise(found, imaginary=1)
    return Structure(full.finished(coords), found, notes, ends)


def _first_order(surface: Surface, guess: Array) -> tuple[Point, Vibrations]:
    """At a rough guess the Hessian may point the wrong way. Then it is renewed on the way."""
    first = vibrations_at(surface, guess)
    with suppress(RuntimeError):
        return _searched(surface.fork(), first, _MOST_STEPS)
    return _searched(surface, first, _CAREFUL)


def _climbed(surface: Surface, start: Array, found: Vibrations, steps: int) -> Point:
    for taken in range(0, _MOST_STEPS, steps):
        if taken:
            found = vibrations_at(surface, start := surface.path[-1][0])
        with suppress(RuntimeError):
            hessian = for_the_optimizer(found)
            return stationary_point(surface, surface.mf, start, hessian, TIGHT, True, steps)
    raise RuntimeError("the search for a saddle did not converge: it may need a better guess")


def _searched(surface: Surface, found: Vibrations, steps: int) -> tuple[Point, Vibrations]:
    """A further imaginary mode is followed down."""
    start = nudged(found.coords)
    for _ in range(_TRIES):
        point = straight_if_lower(surface, _climbed(surface, start, found, steps), TIGHT, True)
        found = vibrations_at(surface, point.coords)
        if (order := (found.wavenumbers < -SOFT).sum()) == 1:
            return point._replace(hessian=for_the_optimizer(found)), found
        if not order:
            raise RuntimeError(
                f"the guess leads to no transition state: no frequency is over {SOFT}i per cm. "
                "The reaction may have no barrier, or need a better guess"
            )
        start = pushed(found.coords, found.modes[1])
    listed = ", ".join(f"{-each:.0f}i" for each in found.wavenumbers[:order])
    raise RuntimeError(f"the guess leads to a saddle of order {order}, with {listed} per cm")


def _end(surface: Surface, coords: Array, mode: Array) -> Array:
    """Far enough down to tell the bonds."""
    return stationary_point(surface, surface.mf, pushed(coords, mode), thresholds=ROUGH).coords
