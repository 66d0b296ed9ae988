"""What `run --frequencies` computes, in plain PySCF with LibXC, and with none of our code.

The one exception is the kernel of `hse06_ms`, which LibXC lacks.
"""

from __future__ import annotations

import json
import logging
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg
from cases import Case
from pyscf import df, dft, gto, lib
from pyscf.data import nist
from pyscf.geomopt import as_pyscf_method, geometric_solver
from pyscf.hessian import thermo
from scipy.spatial.transform import Rotation

FINE_GRID = 5  # PySCF's level
STEP = 0.015  # bohr, of a central difference
# In 1/cm. Anharmonicity spoils that step above the first in a diatomic, and below the second in a
# molecule with hydrogen, so a shorter one follows there.
STIFF, FLOPPY = 1200, 400
TEMPERATURE = 298.15
_D4 = Path(__file__).parents[2] / "pyscf_chachiyo/_data/d4_parameters.json"


def molecule(case: Case, coords: Any, full: bool) -> Any:
    """In the full basis, that of the energy, or in the small one of the Hessian."""
    elements = [element for element, _ in case.geometry()]
    d = "d" * (case.charge < 0)
    basis = {
        e: (_qzp_g(e, case.charge < 0) if gto.charge(e) <= 18 else f"def2-qzvp{d}")
        for e in elements
    }
    return gto.M(
        atom=list(zip(elements, coords, strict=True)),
        unit="bohr",
        basis=basis if full else f"def2-svp{d}",
        ecp={e: "def2-svp" for e in elements if gto.charge(e) > 36},
        charge=case.charge,
        spin=case.spin,
        max_memory=9000,
        verbose=0,
    )


def _qzp_g(element: str, diffuse: bool) -> list[Any]:
    shells = [shell for shell in gto.basis.load("qzp", element) if shell[0] < 4]
    for ell in range(diffuse * (1 if element == "H" else 2)):
        smallest = min(row[0] for shell in shells if shell[0] == ell for row in shell[1:])
        shells.append([ell, [smallest / 3, 1.0]])
    return shells


def kohn_sham(case: Case, mol: Any, level: int) -> Any:
    if case.xc == "hse06_ms":
        import_module("pyscf_chachiyo")
    xc = "gga_x_chachiyo,gga_c_chachiyo" if case.xc.startswith("chachiyo") else case.xc
    mf = dft.KS(mol, xc=xc).set(conv_tol=1e-8, conv_tol_grad=2e-5, conv_check=False, chkfile=None)
    mf.grids.level = level
    return mf.set(max_cycle=25)


def converged(mf: Any, start: Any = None) -> Any:
    """From the orbitals of `start`, if given. It stays in their state where DIIS would leave it."""
    if start is None or not start.needed_newton:
        mf.run(start and start.make_rdm1())
    mf.needed_newton = not mf.converged
    if mf.needed_newton:
        guess = start or mf
        orbitals = _orthonormal(mf.get_ovlp(), np.array(guess.mo_coeff), np.array(guess.mo_occ))
        done = mf.newton().run(orbitals, guess.mo_occ)
        for name in "mo_coeff", "mo_occ", "mo_energy", "e_tot", "converged":
            setattr(mf, name, getattr(done, name))
    if not mf.converged:
        raise RuntimeError("the plain SCF does not converge")
    return mf


def _orthonormal(overlap: Any, orbitals: Any, occupations: Any) -> Any:
    """By Gram and Schmidt, with the occupied ones first."""
    if orbitals.ndim == 3:
        return np.array(
            [_orthonormal(overlap, *s) for s in zip(orbitals, occupations, strict=True)]
        )
    order = np.argsort(-occupations, kind="stable")
    c = orbitals[:, order]
    orbitals[:, order] = c @ np.linalg.inv(scipy.linalg.cholesky(c.T @ overlap @ c))
    return orbitals


def dispersion(case: Case, mol: Any) -> tuple[float, Any]:
    if not case.xc.endswith("-d4"):
        return 0, 0
    model = import_module("pyscf.dispersion.dftd4").DFTD4Dispersion(mol, "pbe")
    parameters = json.loads(_D4.read_text())
    model.set_param(*(parameters[name] for name in ("s8", "a1", "a2")))
    result = model.get_dispersion(grad=True)
    return float(result["energy"]), result["gradient"]


def energy_and_gradient(case: Case, mf: Any) -> tuple[float, Any]:
    e_disp, g_disp = dispersion(case, mf.mol)
    return mf.e_tot + e_disp, mf.nuc_grad_method().set(grid_response=True).kernel() + g_disp


def vibrations(case: Case) -> dict[str, Any]:
    """The small basis's minimum, and its Hessian from differences of gradients."""
    last = None

    def surface(coords: Any, **settings: float) -> tuple[float, Any]:
        nonlocal last
        mol = molecule(case, coords, full=False)
        last = last or converged(kohn_sham(case, mol, level=2))
        last = converged(kohn_sham(case, mol, FINE_GRID).set(**settings), last)
        return energy_and_gradient(case, last)

    start = np.array([position for _, position in case.geometry()]) / lib.param.BOHR
    mol = molecule(case, start, full=False)
    coords, hessian = _diatomic(surface, start) if mol.natm == 2 else _polyatomic(surface, mol)
    lowest = _wavenumbers(mol, coords, hessian)[0]
    if lowest > STIFF if mol.natm == 2 else lowest < FLOPPY and "H" in mol.elements:
        tight = partial(surface, conv_tol_grad=3e-6 if mol.natm == 2 else 5e-7)
        hessian = _differences(tight, coords, STEP / 4)
    return {
        "frequencies": _wavenumbers(mol, coords, hessian).round(2).tolist(),
        "coords": coords.round(5).tolist(),
        "hessian": hessian.round(5).tolist(),
    }


def _wavenumbers(mol: Any, coords: Any, hessian: Any) -> Any:
    roots = np.repeat(mol.atom_mass_list(isotope_avg=True), 3) ** 0.5
    squares = np.linalg.eigvalsh(hessian / np.outer(roots, roots))
    squares = np.sort(squares[np.argsort(-abs(squares))[: _internal(coords).shape[1]]])
    return np.sign(squares) * (abs(squares) / nist.AMU2AU) ** 0.5 * nist.HARTREE2WAVENUMBER


def _diatomic(surface: Any, start: Any) -> tuple[Any, Any]:
    """Secant steps lead near the minimum, and then a point on each side closes it in."""
    slopes: dict[float, float] = {}

    def visit(r: float) -> None:
        gradient = surface([[0, 0, 0], [0, 0, r]])[1]
        slopes[r] = (gradient[1, 2] - gradient[0, 2]) / 2

    def minimum(near: float) -> tuple[float, float]:
        points = sorted(slopes, key=lambda r: abs(r - near))[:4]
        curve = np.polynomial.Polynomial.fit(points, [slopes[r] for r in points], len(points) - 1)
        root = min(curve.roots(), key=lambda r: abs(r - near)).real
        return root, curve.deriv()(root)

    r = start[1, 2]
    visit(r)
    visit(r - 3 * STEP * np.sign(slopes[r]))
    for _ in range(8):
        r, curvature = minimum(r)
        sides = [s for s in (-1, 1) if not any(0 < s * (x - r) < 3.5 * STEP for x in slopes)]
        if not sides and len(slopes) > 2:
            bond = np.array([0, 0, -1, 0, 0, 1])
            return np.array([[0, 0, 0], [0, 0, r]]), curvature * np.outer(bond, bond)
        r = np.clip(r, min(slopes) - 0.3, max(slopes) + 0.3)
        furthest = max(slopes, key=lambda x: abs(x - r))
        visit(r + STEP * (sides[0] if sides else np.sign(r - furthest) * 2))
    raise RuntimeError("no minimum along the bond")


def _polyatomic(surface: Any, mol: Any) -> tuple[Any, Any]:
    coords = _relaxed(surface, mol)
    return coords, _differences(surface, coords, STEP)


def _relaxed(surface: Any, mol: Any) -> Any:
    method = as_pyscf_method(mol, lambda moved: surface(moved.atom_coords()))
    logging.disable()  # geomeTRIC's
    done, end = geometric_solver.kernel(method, convergence_grms=2e-5, convergence_gmax=3e-5)
    if not done:
        raise RuntimeError("no minimum")
    return end.atom_coords()


def _differences(surface: Any, coords: Any, length: float) -> Any:
    internal = _internal(coords)
    steps = length * internal.T.reshape(-1, *coords.shape)
    changes = [(surface(coords + step)[1] - surface(coords - step)[1]).ravel() for step in steps]
    curvatures = np.array(changes) @ internal / (2 * length)
    return internal @ (curvatures + curvatures.T) / 2 @ internal.T


def _internal(coords: Any) -> Any:
    """Orthonormal columns for all motions but translations and rotations."""
    centred = coords - coords.mean(axis=0)
    rigid = [[np.tile(e, len(coords)), np.cross(e, centred).ravel()] for e in np.eye(3)]
    return scipy.linalg.null_space(np.concatenate(rigid), rcond=3e-3)


def at_geometry(case: Case, coords: Any, small: dict[str, Any]) -> dict[str, Any]:
    """The full basis's results at a geometry, and the minimum that one Newton step leads to.

    The energy and the dipole are those of four-index integrals on the default grid. The forces
    for the step are fitted with a large auxiliary basis, or they would be most of the sweep's time.
    """
    mol = molecule(case, coords, full=True)
    mf = converged(kohn_sham(case, mol, level=3))
    centre = np.average(coords, weights=[gto.charge(e) for e in mol.elements], axis=0)
    dipole = np.linalg.norm(mf.dip_moment(origin=centre, verbose=0))
    mf._eri = None
    last, auxbasis = mf, df.autoaux(mol)

    def surface(coords: Any) -> tuple[float, Any]:
        nonlocal last
        fine = kohn_sham(case, molecule(case, coords, full=True), FINE_GRID).density_fit(auxbasis)
        last = converged(fine.set(conv_tol=1e-6, conv_tol_grad=1e-4 if last is mf else 2e-5), last)
        return energy_and_gradient(case, last)

    start, gradient = surface(coords)
    ours, theirs = (x - x.mean(axis=0) for x in (np.array(small["coords"]), coords))
    turn = Rotation.align_vectors(ours, theirs)[0]
    internal = _internal(ours)
    inverse = internal @ np.linalg.inv(internal.T @ small["hessian"] @ internal) @ internal.T
    step = -turn.inv().apply((inverse @ turn.apply(gradient).ravel()).reshape(-1, 3))
    gain = np.vdot(gradient, step) / 2
    if abs(step).max() > 0.02:  # as in a weak complex, where the small basis's Hessian is no guide
        step = _relaxed(surface, mol) - coords
        gain = last.e_tot + dispersion(case, last.mol)[0] - start
    energy = mf.e_tot + dispersion(case, mol)[0]
    return {
        "coords": coords.round(6).tolist(),
        "energy": round(energy, 8),
        "dipole": round(dipole, 5),
        "s_squared": round(mf.spin_square()[0], 4),
        "minimum": (coords + step).round(5).tolist(),
        "at_minimum": round(energy + gain, 8),
    }


def thermal_terms(case: Case, coords: Any, wavenumbers: list[float]) -> float:
    """The ideal gas's free energy at 1 atm, above the electronic energy."""
    mol, coords = molecule(case, coords, full=False), np.array(coords)
    kt, masses = nist.BOLTZMANN * TEMPERATURE, mol.atom_mass_list(isotope_avg=True)
    q = (2 * np.pi * masses.sum() * nist.ATOMIC_MASS * kt / nist.PLANCK**2) ** 1.5 * kt / 101325
    with np.errstate(divide="ignore"):
        constants = np.sort(abs(thermo.rotation_const(masses, coords))) * 1e9 * nist.PLANCK / kt
    is_linear = len(wavenumbers) == coords.size - 5
    q *= 1 / constants[0] if is_linear else (np.pi / constants.prod()) ** 0.5
    x = np.abs(wavenumbers) / nist.HARTREE2WAVENUMBER * nist.HARTREE2J / kt
    q *= (case.spin + 1) / case.symmetry_number / np.prod(2 * np.sinh(x / 2))
    return float(-kt * np.log(q) / nist.HARTREE2J)
