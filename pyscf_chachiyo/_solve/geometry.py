"""From a rough geometry to a minimum, with geomeTRIC.

Nearly all steps are taken in a small basis. The full basis gives a gradient now and then, and the
difference of the two gradients is added to the small basis's surface, which then leads close to the
full one's minimum.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from pyscf import lib
from pyscf.dft import libxc

from .._engine import Array
from .basis import in_small_basis
from .bonds import bond_changes, has_fragments, on_rearrangement
from .frequencies import (
    WAVENUMBER,
    Vibrations,
    internal_motions,
    masses,
    rigid_motions,
    straightened,
    vibrations,
)
from .hessian import difference
from .optimizer import LOOSE, TIGHT, TIGHTEST, Point, relaxed, tilted
from .progress import within
from .scf import FELL, handed_over
from .surface import ROUGH_GRID, Surface

# In bohr.
_NUDGE = 0.03  # forces keep any symmetry, even that of a saddle point
_PROBE = 0.03  # the length of a finite difference
_PUSH = 0.3  # the furthest that an atom is moved off a saddle point

_N_PROBES = 8
_LOWER = 1e-5  # hartree, for one minimum to count as another
_SETTLED = 2e-5  # hartree; the error that a corrected step leaves is a few percent of its gain
_MOST_ROUNDS = 6

# PySCF's levels. A meta-GGA's frequencies are tried on each, and checked on the level above.
_DEFAULT_GRID, _META_GGA_HESSIAN_GRIDS = 3, (4, 6)
# On the rough grid, their salts' frequencies are up to 2 per cm off.
_S_BLOCK = {"Li", "Na", "K", "Rb", "Cs", "Mg", "Ca", "Sr", "Ba"}
# In 1/cm.
_SOFT = 100  # a grid can give a free rotor a frequency up to this, real or imaginary
_GRID_ERROR = 3
# Fitting and the rough grid put a hydrogen's modes below this up to 10 off. They are computed again
# without either, up to a size at which that takes under a minute.
_FLOPPY = 400
_AFFORDABLE = 300  # atoms times basis functions


def optimized(
    mol: Any, xc: str, exact: bool, broken_symmetry: bool = False, frequencies: bool = False
) -> tuple[Any, Vibrations | None, list[str]]:
    """The finished SCF at the nearby minimum, and notes. Raises RuntimeError if none is found."""
    full, coords, found = Surface(mol, xc, exact, broken_symmetry), mol.atom_coords(), None
    if mol.natm == 1:
        found = harmonic_minimum(full, coords)[1] if frequencies else None
        return handed_over(full.scf(coords, final=True)), found, []
    small = Surface(in_small_basis(mol), xc, exact and frequencies, broken_symmetry)
    if small.plan.fitted:
        needs_more = libxc.is_meta_gga(xc) or not _S_BLOCK.isdisjoint(mol.elements)
        small = small.on_grid(_DEFAULT_GRID if needs_more else ROUGH_GRID)
    for _ in range(_MOST_ROUNDS):
        point = None
        with within("the small basis"):
            if frequencies:
                point, found = harmonic_minimum(small, coords)
            else:
                with suppress(RuntimeError):  # the full basis may still do
                    point = _minimum(small, coords)
        coords = (_corrected(small, full, point) if point else _minimum(full, coords)).coords
        mf = full.scf(coords, final=True)
        broke_late = mf.istype("UHF") and small.mf is not None and not small.mf.istype("UHF")
        if FELL not in mf.scf_summary and not broke_late:
            return handed_over(mf), found, _notes(mol, point, coords, found)
        # The steps were taken in a higher state. Only the full basis is sure to hold this one.
        small = full
    raise RuntimeError("the electronic state changes with each optimisation")


def _notes(mol: Any, small: Point | None, end: Array, found: Vibrations | None) -> list[str]:
    end = end * lib.param.BOHR
    notes = on_rearrangement(mol.elements, mol.atom_coords(unit="angstrom"), end)
    if not notes and has_fragments(mol.elements, end):
        notes.append(
            "the energy is flat between fragments, so their distances are uncertain by "
            "0.01 angstrom or more"
        )
    if small and (changes := bond_changes(mol.elements, small.coords * lib.param.BOHR, end)):
        notes.append(
            f"the small basis's minimum{', whose frequencies these are,' if found else ''} has "
            f"other bonds than the full one's. On the way from it, {changes}"
        )
    return notes + (found.notes if found else [])


def harmonic_minimum(surface: Surface, coords: Array) -> tuple[Point, Vibrations]:
    """A minimum and its frequencies. A meta-GGA needs a fine grid, and some more than any."""
    if len(coords) == 1:
        return Point(coords, 0), Vibrations(np.empty(0), surface.mol.basis, [])
    if not libxc.is_meta_gga(surface.plan.xc):
        point, wavenumbers, _ = _minimum_by_hessian(surface, Point(_nudged(coords), 0))
        mol, notes = surface.mol, []
        is_floppy = wavenumbers[0] < _FLOPPY and "H" in mol.elements
        if is_floppy and surface.plan.fitted and mol.natm * mol.nao <= _AFFORDABLE:
            plain = surface.on_grid(_DEFAULT_GRID, exact=True)
            point, wavenumbers, _ = _minimum_by_hessian(plain, point, TIGHTEST)
    else:
        point = relaxed(surface, surface.mol, _nudged(coords))
        for level in _META_GGA_HESSIAN_GRIDS:
            point, wavenumbers, modes = _minimum_by_hessian(fine := surface.on_grid(level), point)
            error = _distance(fine.on_grid(level + 1), point.coords, wavenumbers, modes)
            if error < _GRID_ERROR:
                break
        notes = [
            "this functional's frequencies depend on the grid: they are uncertain by about "
            f"{error:.0f} per cm, even on PySCF's level {level}"
        ] * (error >= _GRID_ERROR)
    if n_imaginary := (wavenumbers < 0).sum():
        notes.append(
            f"small imaginary frequencies ({n_imaginary}) lead to no lower energy. They are "
            "taken for the grid's noise, and count as real"
        )
    wavenumbers = np.sort(abs(wavenumbers))
    if soft := ", ".join(f"{each:.0f}" for each in wavenumbers if each < _SOFT):
        notes.append(f"the harmonic entropy is poor for the very soft modes at {soft} per cm")
    return point, Vibrations(wavenumbers, surface.mol.basis, notes)


def _minimum_by_hessian(
    surface: Surface, start: Point, thresholds: dict[str, float] = TIGHT
) -> tuple[Point, Array, Array]:
    """With its wavenumbers and modes. An imaginary mode is followed down."""
    thresholds = TIGHTEST if len(start.coords) == 2 else thresholds  # that costs one cheap step
    point = relaxed(surface, surface.mol, start.coords, start.hessian, thresholds)
    for _ in range(_MOST_ROUNDS):
        coords = straightened(point.coords)
        hessian = surface.hessian(coords)
        wavenumbers, modes = vibrations(masses(surface.mol), coords, hessian)
        if wavenumbers[0] < 0 and (lower := _below(surface, point, modes[0].reshape(-1, 3), TIGHT)):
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


def _distance(other: Surface, coords: Array, wavenumbers: Array, modes: Array) -> float:
    """About how far another surface's wavenumbers lie from these, by moving along all modes."""
    stiff = wavenumbers > _SOFT
    if not stiff.any():
        return 0
    wavenumbers, modes = wavenumbers[stiff], modes[stiff]
    shares = wavenumbers**-0.5
    squares = modes @ difference(other.precise_gradient, coords, shares @ modes) / shares
    return float(abs(np.sqrt(squares.clip(min=0)) * WAVENUMBER - wavenumbers).max())


def _minimum(surface: Surface, coords: Array) -> Point:
    """A minimum by a few probes of its curvature, which cost much less than a Hessian."""
    point = relaxed(surface, surface.mol, _nudged(coords))
    for _ in range(_MOST_ROUNDS):
        mode = _downhill_mode(surface, point) if len(coords) > 2 else None
        if mode is None or not (lower := _below(surface, point, mode)):
            return point
        point = lower
    raise RuntimeError("the geometry goes from one saddle point to another")


def _downhill_mode(surface: Surface, point: Point) -> Array | None:
    """A direction of negative curvature, by Lanczos's method on differences of the gradient.

    Scaled by the optimiser's Hessian, most curvatures are near 1, and a negative one stands apart.
    """
    assert point.hessian is not None
    internal = internal_motions(point.coords)
    stiffness, modes = np.linalg.eigh(internal.T @ point.hessian @ internal)
    stiffness = abs(stiffness).clip(min=2e-3)
    scaled = internal @ modes / np.sqrt(stiffness)
    gradient = surface(point.coords)[1]

    vector = np.random.default_rng(0).uniform(0.5, 1, len(stiffness)) / stiffness  # the soft modes
    vectors, products = np.zeros((2, 0, len(vector)))
    for _ in range(min(_N_PROBES, len(vector))):
        vector = vector - vectors.T @ (vectors @ vector)
        vector /= np.linalg.norm(vector)
        step = (scaled @ vector).reshape(-1, 3)
        length = _PROBE / np.linalg.norm(step)
        change = (surface(point.coords + length * step)[1] - gradient).ravel() / length
        vectors, vector = np.vstack([vectors, vector]), scaled.T @ change
        products = np.vstack([products, vector])
        curvatures, mixtures = np.linalg.eigh(vectors @ products.T + products @ vectors.T)
        if curvatures[0] < 0:
            mode = scaled @ vectors.T @ mixtures[:, 0]
            return (-mode if mode @ gradient.ravel() > 0 else mode).reshape(-1, 3)
    return None


def _below(
    surface: Surface, point: Point, mode: Array, thresholds: dict[str, float] = LOOSE
) -> Point | None:
    """The stationary point that a mode leads to, if that is lower."""
    pushed = point.coords + _PUSH * mode / np.linalg.norm(mode, axis=1).max()
    found = relaxed(surface, surface.mol, pushed, thresholds=thresholds)
    return found if found.energy < point.energy - _LOWER else None


def _corrected(small: Surface, full: Surface, point: Point) -> Point:
    """From the small basis's minimum to the full one's."""
    if small.mol is full.mol and (small.grid, small.plan.exact) == (full.grid, full.plan.exact):
        return point
    for _ in range(_MOST_ROUNDS):
        start = point.coords
        corrected = tilted(small, small.mol, start, full(start)[1])
        energy = corrected(start)[0]
        try:
            point = relaxed(corrected, small.mol, start, point.hessian)
        except RuntimeError:
            break
        if energy - point.energy < _SETTLED:
            return point
    return _minimum(full, start)  # the two surfaces are too unlike


def _nudged(coords: Array) -> Array:
    nudge = np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, coords.shape)
    return coords + nudge if len(coords) > 2 else coords
