"""Minima, frequencies and thermochemistry, against plain PySCF and geomeTRIC with LibXC."""

import io

import numpy as np
import pytest
from ase.build import molecule as from_g2
from pyscf import dft, lib
from pyscf.geomopt import geometric_solver
from pyscf.hessian import thermo
from scipy.spatial.transform import Rotation
from systems import AMINO, LIBXC, WATER, molecule

from pyscf_chachiyo._solve import geometry, plan
from pyscf_chachiyo._solve.frequencies import symmetry_number, thermochemistry, vibrations
from pyscf_chachiyo._solve.geometry import optimized, proven_minimum
from pyscf_chachiyo._solve.surface import Surface

ECLIPSED = "C 0 0 0; O 0 0 1.43; H .92 0 1.73; H 1.03 0 -.36; H -.515 .892 -.36; H -.515 -.892 -.36"
LINEAR_WATER = "H 0 0 -0.95; O 0 0 0; H 0 0 0.95"


def plain_minimum(mol):
    mf, log = dft.KS(mol, xc=LIBXC), io.StringIO(geometry._SILENT_LOG)
    relaxed = geometric_solver.optimize(mf, logIni=log, convergence_set="GAU_TIGHT")
    relaxed.set_geom_(relaxed.atom_coords().round(6), unit="bohr")  # for PySCF 2.10 to see a line
    return dft.KS(relaxed, xc=LIBXC).run()


@pytest.mark.parametrize(
    ("atom", "spin", "xc"),
    [(WATER, 0, "chachiyo-d4"), (AMINO, 1, "chachiyo"), (WATER, 0, "pbe0"), (WATER, 0, "tpss")],
)
def test_energy_and_gradient_are_pyscfs(atom, spin, xc):
    mol = molecule(atom, spin=spin)
    mf = dft.KS(mol, xc=xc).run()
    energy, gradient = Surface(mol, xc, exact=False)(mol.atom_coords())
    assert energy == pytest.approx(mf.e_tot, abs=1e-8)
    assert gradient == pytest.approx(mf.Gradients().kernel(), abs=1e-5)


@pytest.mark.parametrize(("atom", "spin", "xc"), [(WATER, 0, LIBXC), (AMINO, 1, "pbe0")])
def test_a_hessian_in_little_memory_is_the_same(monkeypatch, atom, spin, xc):
    monkeypatch.setattr(plan, "_SMALL", 0)
    monkeypatch.setattr(dft.Grids, "level", 0)
    mol = molecule(atom, "sto-3g", spin=spin)
    surface = Surface(mol, xc, exact=False)
    mf = surface.scf(mol.atom_coords())
    expected = mf.copy().set(_numint=dft.numint.NumInt()).Hessian().kernel()
    monkeypatch.setattr(surface, "scf", lambda _: mf)
    mf.mol.max_memory = 0.5
    assert surface.hessian(mol.atom_coords()) == pytest.approx(expected, abs=1e-7)


def test_threads_change_nothing():
    mol, results = molecule(AMINO, spin=1), []
    for n_threads in 1, 3:
        with lib.with_omp_threads(n_threads):
            results.append(Surface(mol, "chachiyo", exact=False)(mol.atom_coords()))
    assert results[0][0] == pytest.approx(results[1][0], abs=1e-10)
    assert results[0][1] == pytest.approx(results[1][1], abs=1e-8)


def test_the_small_basis_leads_to_the_full_ones_minimum(monkeypatch):
    monkeypatch.setattr(plan, "_SMALL", 0)
    mol = molecule("F 0 0 0; H 0 0 1.1", "cc-pvtz")
    assert optimized(mol, "chachiyo", False)[0].e_tot == pytest.approx(
        plain_minimum(mol).e_tot, abs=1e-6
    )


def test_a_flat_saddle_point_is_left(monkeypatch):
    monkeypatch.setattr(geometry, "_NUDGE", 0)  # so that only the probes can find it
    monkeypatch.setattr(plan, "_SMALL", 0)
    carbon, oxygen, hydroxyl, *methyl = optimized(molecule(ECLIPSED, "sto-3g"), "chachiyo", False)[
        0
    ].mol.atom_coords()
    normals = [np.cross(oxygen - carbon, atom - carbon) for atom in (hydroxyl, *methyl)]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    assert np.degrees(np.arccos(normals[1:] @ normals[0])).min() > 55


@pytest.mark.parametrize(
    ("atom", "spin", "sigma"),
    [(WATER, 0, 2), (AMINO, 1, 2), ("H 0 0 -1.3; Be .1 0 0; H 0 0 1.4", 0, 2)],
)
def test_frequencies_and_free_energy(atom, spin, sigma):
    mf, found = optimized(molecule(atom, spin=spin), "chachiyo", False, frequencies=True)
    gas = thermochemistry(
        mf.mol.elements, mf.mol.atom_coords(), spin, mf.e_tot, found.wavenumbers, 400
    )

    x, z = (0, 0) if "Be" in atom else (0.78, 0.6)  # with exact symmetry, which PySCF then finds
    centre, side = ("Be", 1.3) if "Be" in atom else (atom[0], x)
    plain = plain_minimum(molecule(f"{centre} 0 0 0; H {side} 0 {z}; H {-side} 0 {z}", spin=spin))
    modes = thermo.harmonic_analysis(plain.mol, plain.Hessian().kernel())
    expected = thermo.thermo(plain, modes["freq_au"], 400)
    assert gas["symmetry_number"] == expected["sym_number"][0] == sigma
    assert found.wavenumbers == pytest.approx(modes["freq_wavenumber"], abs=5)
    for ours, theirs in ("e_zpe", "ZPE"), ("enthalpy", "H_tot"), ("gibbs", "G_tot"):
        assert gas[ours] == pytest.approx(expected[theirs][0], abs=2e-5)


def test_a_linear_molecule_is_linear_in_any_orientation():
    def gibbs(coords):
        return thermochemistry(["C", "O"], coords, 0, 0, [2170], 298.15)["gibbs"]

    upright = np.array([[0, 0, 0], [0, 0, 2.13]])
    for rotation in Rotation.random(10, random_state=0):
        coords = rotation.apply(upright) + 0.3
        mol = molecule(list(zip("CO", coords, strict=True)), unit="bohr")
        assert len(vibrations(mol, np.eye(6).reshape(2, 3, 2, 3).swapaxes(1, 2))[0]) == 1
        assert gibbs(coords) == pytest.approx(gibbs(upright), abs=1e-12)


def test_an_imaginary_mode_is_followed_and_one_that_remains_is_an_error(monkeypatch):
    monkeypatch.setattr(geometry, "_NUDGE", 0)
    monkeypatch.setattr(dft.Grids, "level", 1)
    mol = molecule(LINEAR_WATER, "sto-3g")
    _, found = proven_minimum(Surface(mol, "lda", exact=True), mol.atom_coords())
    assert len(found.wavenumbers) == 3 and found.wavenumbers[0] > 1500
    monkeypatch.setattr(geometry, "_below", lambda *args, **kwargs: None)
    with pytest.raises(RuntimeError, match="saddle point"):
        proven_minimum(Surface(mol, "lda", exact=True), mol.atom_coords())


@pytest.mark.parametrize(
    ("name", "sigma"),
    {
        **{
            "H2O": 2,
            "NH3": 3,
            "CH4": 12,
            "C6H6": 12,
            "C2H6": 6,
            "C2H4": 4,
            "BF3": 6,
            "C3H4_D2d": 4,
        },
        **{
            "CO2": 2,
            "C2H2": 2,
            "HCN": 1,
            "N2O": 1,
            "O2": 2,
            "CH3OH": 1,
            "H2O2": 2,
            "C60": 60,
            "N": 1,
        },
    }.items(),
)
def test_symmetry_numbers_of_roughly_optimised_molecules(name, sigma):
    atoms, rng = from_g2(name), np.random.default_rng(0)
    noise = rng.uniform(-0.005, 0.005, (len(atoms), 3))
    coords = Rotation.random(random_state=0).apply(atoms.positions / lib.param.BOHR) + noise
    assert symmetry_number(atoms.get_chemical_symbols(), coords) == sigma
