"""geomeTRIC, on any function for an energy and its gradient. It needs the extra `optimize`."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import geometric
import numpy as np
from pyscf import lib

from .._engine import Array
from .modes import as_a_line, internal_motions, straightened
from .surface import SAME_PLACE

EnergyAndGradient = Callable[[Array], tuple[float, Array]]

# geomeTRIC's thresholds, where not its defaults. The forces decide, not the last step's length.
ROUGH = {"energy": 1e-4, "grms": 1e-3, "gmax": 1.5e-3, "drms": 1, "dmax": 1}
LOOSE = {"energy": 1e-5, "drms": 6e-3, "dmax": 1e-2}
FORCES_ALONE = {"energy": 1.0, "drms": 1, "dmax": 1}
# With an exact Hessian, a short step leaves about a tenth of its way, whatever the forces.
SHORT_STEP = {"energy": 1.0, "grms": 1, "gmax": 1, "drms": 0.05, "dmax": 0.05}
SHORTEST_STEP = SHORT_STEP | {"drms": 0.005, "dmax": 0.005}
TIGHT = {"grms": 1e-4, "gmax": 1.5e-4}  # for frequencies
TIGHTEST = {"grms": 3e-5, "gmax": 3e-5}  # a force of 1e-4 moves LiH's by 3 per cm
_MOST_STEPS, MOST_ROUNDS = 100, 6
_SADDLE_STEPS = {"trust": 0.05, "tmax": 0.1}  # angstrom; geomeTRIC's own are 0.01 and 0.03
_NUDGE = 0.03  # bohr; forces keep any symmetry, even that of a saddle point
_PUSH = 0.3  # bohr, the furthest that an atom is moved off a saddle point
LOWER = 1e-5  # hartree, for one minimum to count as another
_FRAIL = 10  # times as soft; another basis changes a force constant by about a tenth of the usual
_FLAT = 1e-3  # hartree per bohr squared
_UNKNOWN = np.empty(0)  # for a Hessian, which geomeTRIC then guesses


class Point(NamedTuple):
    coords: Array  # bohr
    energy: float
    hessian: Array = _UNKNOWN  # the optimiser's estimate


class _Engine(geometric.engine.Engine):  # type: ignore[misc]
    """geomeTRIC ends with a short step from small forces. That needs no gradient to confirm it."""

    def __init__(self, molecule: Any, surface: EnergyAndGradient, limits: Any) -> None:
        super().__init__(molecule)
        self.surface, self.limits = surface, limits
        self.last: tuple[Array, float, Array] | None = None

    def calc_new(self, coords: Array, dirname: str) -> dict[str, Any]:
        coords = coords.reshape(-1, 3).copy()
        if not (found := self._foretold(coords)):
            self.last = coords, *(found := self.surface(coords))
        return {"energy": found[0], "gradient": found[1].ravel()}

    def _foretold(self, coords: Array) -> tuple[float, Array] | None:
        if self.last is None:
            return None
        start, energy, gradient = self.last
        change, limits = np.vdot(gradient, coords - start) / 2, self.limits
        step = np.linalg.norm(coords - start, axis=1).max() * lib.param.BOHR
        is_last = (
            np.linalg.norm(gradient, axis=1).max() < limits.Convergence_gmax
            and step < limits.Convergence_drms
            and abs(change) < limits.Convergence_energy
        )
        return (energy + change, np.zeros_like(gradient)) if is_last else None


def stationary_point(
    surface: EnergyAndGradient,
    mf: Any,
    coords: Array,
    hessian: Array = _UNKNOWN,
    thresholds: dict[str, float] = LOOSE,
    saddle: bool = False,
    most_steps: int | None = None,
) -> Point:
    """Where the forces vanish. PySCF's way to geomeTRIC would reset a script's own logging."""
    options: dict[str, Any] = {f"convergence_{name}": value for name, value in thresholds.items()}
    # Take out the torque, which comes of a grid that does not turn along, unless it is a real one.
    options["subfrctor"] = 0 if hasattr(mf, "mm_mol") else 2
    options |= {"hess_data": hessian.tolist(), "frequency": False, "transition": saddle}
    options |= _SADDLE_STEPS if saddle else {}
    with TemporaryDirectory(dir=lib.param.TMPDIR) as folder, _quietly():
        molecule = _molecule(mf.mol, coords)
        internals = geometric.internal.DelocalizedInternalCoordinates(molecule, build=True)
        # Ours is a minimum's: taking a tilt's gradient out would soften its torsions.
        if not saddle:
            internals.calcHess = lambda x, g, h, convert=internals.calcHess: convert(x, 0 * g, h)
        params = geometric.params.OptParams(maxiter=most_steps or _MOST_STEPS, **options)
        engine, start = _Engine(molecule, surface, params), coords.ravel()
        run = geometric.optimize.Optimizer(start, molecule, internals, engine, folder, params)
        try:
            run.optimizeGeometry()
        except geometric.errors.GeomOptNotConvergedError:
            raise RuntimeError("the geometry did not converge") from None
        run.UpdateHessian()
        return Point(run.X.reshape(-1, 3), run.E, run.IC.calcHessCart(run.X, run.G, run.H))


def nudged(coords: Array) -> Array:
    nudge = np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, coords.shape)
    return coords + nudge if len(coords) > 2 else coords


def pushed(coords: Array, mode: Array) -> Array:
    mode = mode.reshape(-1, 3)
    return nudged(coords) + _PUSH * mode / np.linalg.norm(mode, axis=1).max()


def below(
    surface: Any, point: Point, mode: Array, thresholds: dict[str, float] = LOOSE
) -> Point | None:
    """The stationary point that a mode leads to, if that is lower."""
    found = stationary_point(surface, surface.mf, pushed(point.coords, mode), thresholds=thresholds)
    return found if found.energy < point.energy - LOWER else None


def straight_if_lower(
    surface: Any, point: Point, thresholds: dict[str, float] = LOOSE, saddle: bool = False
) -> Point:
    """A soft bend leaves too little force to bring a linear molecule onto its axis."""
    if (line := as_a_line(point.coords)) is None:
        return point
    found = on_the_axis(surface, line, point.hessian if saddle else _UNKNOWN, thresholds, saddle)
    return found if found.energy < point.energy + LOWER else point


def on_the_axis(surface: Any, line: Array, *options: Any) -> Point:
    """A stationary point among the straight geometries."""
    found = stationary_point(lambda x: surface(straightened(x, np.inf)), surface.mf, line, *options)
    return found._replace(coords=straightened(found.coords, np.inf))


def frail_modes(mol: Any, point: Point) -> Array:
    """Stretches and bends, as rows, that are far softer than those of geomeTRIC's force field."""
    with _quietly():
        primitives = geometric.internal.PrimitiveInternalCoordinates(
            _molecule(mol, point.coords), connect=True
        )
    x, internal = point.coords.ravel(), internal_motions(point.coords)
    is_stiff = [not isinstance(q, geometric.internal.Dihedral) for q in primitives.Internals]
    b = primitives.wilsonB(x) @ internal
    usual = b.T * primitives.guess_hessian(x).diagonal() * is_stiff @ b
    stiffness, modes = np.linalg.eigh(internal.T @ point.hessian @ internal)
    scaled = modes / np.sqrt(abs(stiffness).clip(min=_FLAT))
    ratios, mixtures = np.linalg.eigh(scaled.T @ usual @ scaled)
    return (internal @ scaled @ mixtures[:, ratios > _FRAIL]).T[::-1]


def tilted(
    surface: EnergyAndGradient, mol: Any, start: Array, gradient: Array
) -> EnergyAndGradient:
    """The surface, tilted to have this gradient at `start`, and no energy there.

    The tilt is linear in bonds and angles. A Cartesian one would pull on a group as it turns.
    """
    with _quietly():
        internals = geometric.internal.PrimitiveInternalCoordinates(_molecule(mol, start))

    def energy_and_gradient(coords: Array) -> tuple[float, Array]:
        if abs(coords - start).max() < SAME_PLACE:
            return 0, gradient
        (zero, untilted), (energy, own) = surface(start), surface(coords)
        tilt = internals.calcGrad(start.ravel(), (gradient - untilted).ravel())
        energy += tilt @ internals.calcDiff(coords.ravel(), start.ravel()) - zero
        return energy, own + (tilt @ internals.wilsonB(coords.ravel())).reshape(-1, 3)

    return energy_and_gradient


def _molecule(mol: Any, coords: Array) -> Any:
    molecule = geometric.molecule.Molecule()
    molecule.elem, molecule.xyzs = mol.elements, [coords * geometric.nifty.bohr2ang]
    molecule.build_topology()
    return molecule


@contextmanager
def _quietly() -> Iterator[None]:
    """geomeTRIC logs pages for each step, and divides by sodium's radius, which it has as 0."""
    log, nothing = geometric.nifty.logger, logging.Filter("nothing")
    log.addFilter(nothing)
    try:
        with np.errstate(divide="ignore"):
            yield
    finally:
        log.removeFilter(nothing)
