"""From a rough geometry to a minimum, with geomeTRIC.

Nearly all steps are taken in a small basis. The full basis gives a gradient now and then, and the
difference of the two gradients is added to the small basis's surface, which then leads close to the
full one's minimum.
"""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import geometric
import numpy as np
import scipy.linalg
from pyscf import lib
from pyscf.geomopt import as_pyscf_method, geometric_solver

from .._engine import Array
from .basis import pseudopotentials, small_basis
from .frequencies import Vibrations, straightened, vibrations
from .progress import within
from .scf import FELL, handed_over
from .surface import Surface

EnergyAndGradient = Callable[[Array], tuple[float, Array]]

# In bohr.
_NUDGE = 0.03  # forces keep any symmetry, even that of a saddle point
_PROBE = 0.03  # the length of a finite difference
_PUSH = 0.3  # the furthest that an atom is moved off a saddle point

# geomeTRIC's thresholds, where not its defaults. The forces decide, not the last step's length.
_LOOSE = {"energy": 1e-5, "drms": 6e-3, "dmax": 1e-2}
_TIGHT = {"grms": 1e-4, "gmax": 1.5e-4}  # for frequencies

_N_PROBES = 8
_LOWER = 1e-5  # hartree, for one minimum to count as another
_SETTLED = 2e-5  # hartree; the error that a corrected step leaves is a few percent of its gain
_MOST_ROUNDS = 6
_NEARLY_AS_SMALL = 1.5  # times the small basis's functions
_NOISE = 100  # 1/cm; a grid can give a free rotor an imaginary frequency up to this

# geomeTRIC sets up Python's logging from a file, and by default fills the terminal.
_SILENT_LOG = """
[loggers]
keys=root
[handlers]
keys=none
[formatters]
keys=
[logger_root]
handlers=none
[handler_none]
class=NullHandler
"""


class Point(NamedTuple):
    coords: Array  # bohr
    energy: float
    hessian: Array | None = None  # the optimiser's estimate


def optimized(
    mol: Any, xc: str, exact: bool, broken_symmetry: bool = False, frequencies: bool = False
) -> tuple[Any, Vibrations | None]:
    """The finished SCF at the nearby minimum. Raises RuntimeError if none is found."""
    full = Surface(mol, xc, exact, broken_symmetry)
    if mol.natm == 1:
        found = proven_minimum(full, mol.atom_coords())[1] if frequencies else None
        return handed_over(full.scf(mol.atom_coords(), final=True)), found
    small = Surface(_in_small_basis(mol), xc, exact and frequencies, broken_symmetry, rough=True)
    coords, found = mol.atom_coords(), None
    for _ in range(_MOST_ROUNDS):
        point = None
        with within(str(small.mol.basis)):
            if frequencies:
                point, found = proven_minimum(small, coords)
            else:
                with suppress(RuntimeError):  # the full basis may still do
                    point = _minimum(small, coords)
        coords = (_corrected(small, full, point) if point else _minimum(full, coords)).coords
        mf = full.scf(coords, final=True)
        parted_late = mf.istype("UHF") and small.mf is not None and not small.mf.istype("UHF")
        if FELL not in mf.scf_summary and not parted_late:
            return handed_over(mf), found
        # The steps were taken in a higher state. Only the full basis is sure to hold this one.
        small = full
    raise RuntimeError("the electronic state changes with each optimisation")


def proven_minimum(surface: Surface, coords: Array) -> tuple[Point, Vibrations]:
    """A minimum by its Hessian. An imaginary mode is followed down."""
    if len(coords) == 1:
        return Point(coords, 0), Vibrations(np.empty(0), surface.mol.basis, 0)
    point = _relaxed(surface, surface.mol, _nudged(coords), thresholds=_TIGHT)
    for _ in range(_MOST_ROUNDS):
        mol = surface.moved(straightened(point.coords))
        hessian = surface.hessian(mol.atom_coords())
        wavenumbers, modes = vibrations(mol, hessian)
        if wavenumbers[0] < 0 and (lower := _below(surface, point, modes[0], thresholds=_TIGHT)):
            point = lower
            continue
        if wavenumbers[0] < -_NOISE:
            break
        # With some curvature for moving the molecule as a whole, which geomeTRIC also does.
        rigid = _rigid_motions(point.coords)
        matrix = hessian.transpose(0, 2, 1, 3).reshape(coords.size, -1) + 0.05 * rigid @ rigid.T
        found = Vibrations(np.sort(abs(wavenumbers)), mol.basis, int((wavenumbers < 0).sum()))
        return point._replace(hessian=(matrix + matrix.T) / 2), found
    raise RuntimeError(
        f"the geometry stays on a saddle point, with a frequency of {-wavenumbers[0]:.0f}i per cm"
    )


def _minimum(surface: Surface, coords: Array) -> Point:
    """A minimum by a few probes of its curvature, which cost much less than a Hessian."""
    point = _relaxed(surface, surface.mol, _nudged(coords))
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
    internal = scipy.linalg.null_space(_rigid_motions(point.coords).T)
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
    surface: Surface, point: Point, mode: Array, thresholds: dict[str, float] = _LOOSE
) -> Point | None:
    """The stationary point that a mode leads to, if that is lower."""
    pushed = point.coords + _PUSH * mode / np.linalg.norm(mode, axis=1).max()
    found = _relaxed(surface, surface.mol, pushed, thresholds=thresholds)
    return found if found.energy < point.energy - _LOWER else None


def _corrected(small: Surface, full: Surface, point: Point) -> Point:
    """From the small basis's minimum to the full one's."""
    if small.mol is full.mol and (small.rough, small.plan.exact) == (full.rough, full.plan.exact):
        return point
    for _ in range(_MOST_ROUNDS):
        start = point.coords
        corrected = _with_gradient(small, start, full(start)[1])
        energy = corrected(start)[0]
        try:
            point = _relaxed(corrected, small.mol, start, point.hessian)
        except RuntimeError:
            break
        if energy - point.energy < _SETTLED:
            return point
    return _minimum(full, start)  # the two surfaces are too unlike


def _with_gradient(surface: Surface, start: Array, gradient: Array) -> EnergyAndGradient:
    """The surface, tilted to have this gradient at `start`.

    The tilt is linear in bonds and angles. A Cartesian one would pull on a group as it turns.
    """
    molecule = geometric.molecule.Molecule()
    molecule.elem, molecule.xyzs = surface.mol.elements, [start * lib.param.BOHR]
    with np.errstate(divide="ignore"):  # geomeTRIC gives sodium a radius of 0
        molecule.build_topology()
        internals = geometric.internal.PrimitiveInternalCoordinates(molecule)
    tilt = internals.calcGrad(start.ravel(), (gradient - surface(start)[1]).ravel())

    def tilted(coords: Array) -> tuple[float, Array]:
        energy, gradient = surface(coords)
        energy += tilt @ internals.calcDiff(coords.ravel(), start.ravel())
        return energy, gradient + (tilt @ internals.wilsonB(coords.ravel())).reshape(-1, 3)

    return tilted


def _relaxed(
    surface: EnergyAndGradient,
    mol: Any,
    coords: Array,
    hessian: Array | None = None,
    thresholds: dict[str, float] = _LOOSE,
) -> Point:
    """Where the forces vanish."""
    options: dict[str, Any] = {f"convergence_{name}": value for name, value in thresholds.items()}
    options["subfrctor"] = 2  # take out the net force and torque, which come from the grid
    if hessian is not None:
        options |= {"hess_data": hessian.tolist(), "frequency": False}
    start = mol.copy().set(unit="bohr").set_geom_(coords)
    method = as_pyscf_method(start, lambda mol: surface(mol.atom_coords()))
    with TemporaryDirectory(dir=lib.param.TMPDIR) as folder, np.errstate(divide="ignore"):
        path = os.path.join(folder, "hessian")
        log = io.StringIO(_SILENT_LOG)
        converged, end = geometric_solver.kernel(
            method, logIni=log, write_cart_hess=path, **options
        )
        if not converged:
            raise RuntimeError("the geometry did not converge")
        return Point(end.atom_coords(), surface(end.atom_coords())[0], np.loadtxt(path))


def _nudged(coords: Array) -> Array:
    nudge = np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, coords.shape)
    return coords + nudge if len(coords) > 2 else coords


def _rigid_motions(coords: Array) -> Array:
    """Orthonormal columns for the translations and the two or three rotations."""
    coords = straightened(coords) - coords.mean(axis=0)
    motions = [[np.tile(axis, len(coords)), np.cross(axis, coords).ravel()] for axis in np.eye(3)]
    return scipy.linalg.orth(np.concatenate(motions).T, rcond=1e-8)


def _in_small_basis(mol: Any) -> Any:
    """Or `mol` itself, where its own basis is about as small or the other lacks an element."""
    basis = small_basis(mol.charge)
    small = mol.copy().set(basis=basis, ecp=pseudopotentials(basis, mol.elements), _ecp={})
    with suppress(RuntimeError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PySCF's advice on a missing basis
        if _NEARLY_AS_SMALL * small.build(dump_input=False, parse_arg=False).nao < mol.nao:
            return small
    return mol
