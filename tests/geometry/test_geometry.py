"""Minima, frequencies and thermochemistry, against plain PySCF and geomeTRIC with LibXC."""

import logging

import numpy as np
import pytest
from ase.build import molecule as from_g2
from geometric.internal import PrimitiveInternalCoordinates
from pyscf import dft, lib, qmmm
from pyscf.geomopt import geometric_solver
from pyscf.hessian import thermo
from scipy.spatial.transform import Rotation
from systems import AMINO, LIBXC, WATER, molecule

from pyscf_chachiyo import core_correction, exchange, optimize, solve, thermochemistry, two_level
from pyscf_chachiyo._geometry import harmonic, minimum, optimizer, route
from pyscf_chachiyo._geometry.bonds import on_rearrangement
from pyscf_chachiyo._geometry.modes import internal_motions, masses, rigid_motions, vibrations
from pyscf_chachiyo._geometry.optimizer import Point
from pyscf_chachiyo._geometry.surface import Surface
from pyscf_chachiyo._scf import converge as solving
from pyscf_chachiyo._scf import plan
from pyscf_chachiyo._scf.hessian import ROUGH_GRID
from pyscf_chachiyo._thermo.symmetry import symmetry_number

ECLIPSED = "C 0 0 0; O 0 0 1.43; H .92 0 1.73; H 1.03 0 -.36; H -.515 .892 -.36; H -.515 -.892 -.36"
LINEAR_WATER = "H 0 0 -0.95; O 0 0 0; H 0 0 0.95"


def surface_of(mol, xc, level=None):
    mf = two_level(dft.KS(mol, xc=xc))
    return Surface(mf if level is None else route.on_grid(mf, level))


def plain_minimum(mol):
    scanner = dft.KS(mol, xc=LIBXC).Gradients().set(grid_response=True).as_scanner()
    relaxed = geometric_solver.optimize(scanner, convergence_set="GAU_TIGHT")
    relaxed.set_geom_(relaxed.atom_coords().round(6), unit="bohr")  # for PySCF 2.10 to see a line
    return dft.KS(relaxed, xc=LIBXC).run()


@pytest.mark.parametrize(
    ("atom", "spin", "xc"),
    [
        (WATER, 0, "chachiyo-d4"),
        (AMINO, 1, "chachiyo"),
        (WATER, 0, "pbe0"),
        (WATER, 0, "scan"),
        (AMINO, 1, "lda"),
        (WATER, 0, "hf"),
    ],
)
def test_energy_and_gradient_are_pyscfs(atom, spin, xc):
    mol = molecule(atom, spin=spin)
    mf = dft.KS(mol, xc=xc).run()
    energy, gradient = surface_of(mol, xc)(mol.atom_coords())
    assert energy == pytest.approx(mf.e_tot, abs=1e-8)
    assert gradient == pytest.approx(mf.Gradients().set(grid_response=True).kernel(), abs=1e-5)


@pytest.mark.parametrize(("atom", "spin", "xc"), [(WATER, 0, LIBXC), (AMINO, 1, "pbe0")])
def test_a_hessian_in_little_memory_is_the_same(monkeypatch, atom, spin, xc):
    monkeypatch.setattr(plan, "_SMALL", 0)
    monkeypatch.setattr(dft.Grids, "level", 0)
    mol = molecule(atom, "sto-3g", spin=spin)
    mf = two_level(dft.KS(mol, xc=xc).density_fit()).run()
    expected, found = mf.Hessian().kernel(), mf.set(max_memory=0.5).Hessian().kernel()
    assert found == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("atom", "xc", "state"),
    [
        ("Br 0 0 0; H 1.2 0.6 0.5; H 0 -1.3 0.6", "chachiyo-d4", {"charge": 1}),
        ("Te 0 0 0; H 1.4 0.7 0.5; H -0.5 0.1 1.6", "hse06_ms", {"ecp": {"Te": "def2-svp"}}),
    ],
)
@pytest.mark.slow
def test_the_fitted_hessian_of_a_heavy_atom_is_that_of_the_forces(atom, xc, state):
    """PySCF's own is hundreds per cm off for the first."""
    mol = molecule(atom, "def2-svp", **state)
    fitted, coords = surface_of(mol, xc, ROUGH_GRID), mol.atom_coords()
    assert fitted.plan.fitted
    internal = internal_motions(coords).T
    differences = np.array([fitted.curvature(coords, x) for x in internal])
    found = internal @ fitted.hessian(coords) @ internal.T
    assert found == pytest.approx(differences @ internal.T, abs=3e-4)


def test_frequencies_past_the_first_row():
    """The expected ones are those of scripts/sweep/slow_way.py."""
    selenide = thermochemistry(molecule("Se; H 1 1.48; H 1 1.48 2 90", "def2-svp"))
    assert selenide.frequencies == pytest.approx([1027.07, 2360.76, 2381.37], abs=2)
    assert ["no core correction for Se" in note for note in selenide.mf.scf_summary["notes"]] == [
        True
    ]


def test_a_meta_ggas_minimum_is_that_of_its_energy():
    """On a grid that is held still, the forces vanish at 119 degrees."""
    oxygen, *hydrogens = optimize(molecule(), "scan").mol.atom_coords()
    a, b = (bond / np.linalg.norm(bond) for bond in hydrogens - oxygen)
    assert np.degrees(np.arccos(a @ b)) == pytest.approx(108.1, abs=1)


@pytest.mark.slow
def test_frequencies_that_depend_on_the_grid_get_a_note(monkeypatch):
    mol = molecule("F 0 0 0; H 0 0 0.95")
    assert thermochemistry(molecule("H 0 0 0; H 0 0 0.74"), "tpss").mf.scf_summary["notes"] == []
    monkeypatch.setattr(route, "_META_GGA_GRIDS", (0, 1))
    assert "depend on the grid" in thermochemistry(mol, "scan").mf.scf_summary["notes"][0]


def test_optimize_leaves_the_script_alone_and_takes_its_functional(caplog):
    @exchange
    def scaled_dirac(rho, a=1.0):
        return -0.75 * a * np.cbrt(3 * rho / np.pi)

    mol = molecule("Li 0 0 0; H 0 0 1.5", "sto-3g", symmetry=True)
    before, handlers = mol.dumps(), list(logging.root.handlers)
    with caplog.at_level(logging.INFO):
        ours, theirs = (thermochemistry(mol, xc) for xc in ("scaled_dirac(a=1.1),", "1.1*lda,"))
    assert (mol.dumps(), logging.root.handlers, caplog.records) == (before, handlers, [])
    assert ours.frequencies == pytest.approx(theirs.frequencies, abs=1e-3)
    moved = optimize(mol, "scaled_dirac(a=1.1),").mol
    assert moved.unit == mol.unit and moved.atom_coords() == pytest.approx(
        ours.mf.mol.atom_coords(), abs=3e-3
    )
    assert moved.copy().build().atom_coords() == pytest.approx(moved.atom_coords(), abs=1e-12)


def test_the_enthalpy_has_the_core_correction():
    argon = thermochemistry(molecule("Ar", "sto-3g"), temperature=500)
    expected = core_correction(argon.mf).e_tot + 2.5 * 500 * 3.1668116e-6
    assert argon.enthalpy == pytest.approx(expected, abs=1e-8)


def test_masses_come_from_the_molecule_whatever_its_pseudopotentials():
    mol = molecule("I 0 0 0; H 0 0 1.6", "def2-svp", ecp="def2-svp").set(
        nucprop={2: {"mass": 2.014}}
    )
    assert masses(mol) == pytest.approx([126.904, 2.014], abs=1e-3)


@pytest.mark.parametrize(
    ("mol", "settings", "error", "words"),
    [
        (molecule().set(nucprop={0: {"mass": 2}}), {}, ValueError, "key 0 is no atom"),
        (molecule().set(nucprop={"D": {"mass": 2}}), {}, ValueError, "key 'D'"),
        (molecule(), {"temperature": 1e-300}, ValueError, "from 1 to 10000 kelvin"),
        (molecule(), {"triple_hybrid": True}, TypeError, "unexpected keyword"),
        (molecule(), {"transition_state": True, "relax": False}, ValueError, "needs relax"),
        (molecule().set(nucprop={"H": {"mass": -1}}), {}, ValueError, "mass of atom 2"),
        (molecule("He 0 0 0; ghost-He 0 0 2"), {}, ValueError, "ghost"),
        (molecule(basis="cc-pvdz", max_memory=330), {}, MemoryError, "need about"),
        (molecule().RHF(), {}, TypeError, "not RHF"),
        (molecule().RKS().set(get_hcore=print), {}, NotImplementedError, "custom get_hcore"),
        (
            qmmm.mm_charge(molecule().RKS(), [[0, 0, 5]], [1]),
            {},
            NotImplementedError,
            "point charges",
        ),
        (molecule(), {"double_hybrid": True}, ValueError, "another basis"),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_work(mol, settings, error, words, monkeypatch):
    monkeypatch.setattr(Surface, "__init__", None)
    with pytest.raises(error, match=words):
        thermochemistry(mol, **settings)


def test_bonds_that_change_are_named():
    before, after = (
        [[0, 0, 0], [0, 0, 1.16], [0, 0, -1.07]],
        [[0, 0, 0], [0, 0, 1.17], [0, 0, 2.17]],
    )
    expected = "C1-H3 broke (1.07 to 2.17 angstrom), N2-H3 formed (2.23 to 1.00 angstrom)"
    assert on_rearrangement("CNH", before, after, "So") == [f"So {expected}"]
    assert on_rearrangement("CNH", before, np.multiply(before, 1.1)) == []
    mol = molecule(list(zip("CNH", before, strict=True)))
    (note,) = minimum._on_bonds(mol, Point(np.divide(after, lib.param.BOHR), 0), mol.atom_coords())
    assert "has other bonds than the full" in note and "C1-H3 formed" in note


def test_separate_fragments_get_a_note():
    dimer = molecule("He 0 0 0; He 0 0 3", "6-31++g")
    assert "between fragments" in optimize(dimer, "lda").scf_summary["notes"][0]


@pytest.mark.slow
def test_an_optimisation_starts_again_in_a_lower_state(monkeypatch):
    """The small basis is made to miss the broken symmetry of H2, and to stay put."""
    lowest_state = solving.lowest_state

    def only_in_the_full_basis(levels, mf, *args):
        return lowest_state(levels, mf, *args) if mf.mol.basis == "cc-pvtz" else mf

    def stays_in_the_small_basis(surface, coords, relax=minimum._minimum):
        if surface.mol.basis == "cc-pvtz":
            return relax(surface, coords)
        return Point(coords, surface(coords)[0], np.eye(coords.size))

    monkeypatch.setattr(solving, "lowest_state", only_in_the_full_basis)
    monkeypatch.setattr(minimum, "_minimum", stays_in_the_small_basis)
    monkeypatch.setattr(minimum, "_in_the_full_basis", lambda *args: (args[2].coords, True))
    mol = molecule("H 0 0 0; H 0 0 2.5", "cc-pvtz")
    bond = np.diff(optimize(mol, broken_symmetry=True).mol.atom_coords(), axis=0)
    # Only a second optimisation, in the full basis, can have moved it.
    expected = np.diff(plain_minimum(mol.set_geom_("H; H 1 0.75")).mol.atom_coords(), axis=0)
    assert np.linalg.norm(bond) == pytest.approx(np.linalg.norm(expected), abs=2e-3)


@pytest.mark.slow
def test_spin_symmetry_that_breaks_on_the_way_is_followed_to_its_own_minimum():
    """Ozone is stable as RKS at the start, and not at its restricted minimum."""
    mf = optimize(molecule("O; O 1 1.1; O 1 1.1 2 120", "sto-3g"), "pbe0", broken_symmetry=True)
    theirs = mf.mol.UKS(xc="pbe0").run(mf.make_rdm1())
    assert theirs.spin_square()[0] > 0.5 and abs(theirs.Gradients().kernel()).max() < 5e-4


@pytest.mark.parametrize("spin", [0, 1])
def test_exact_exchange_alone_has_the_forces_of_hartree_fock(spin):
    mol = molecule(AMINO, spin=spin, charge=spin - 1)
    expected = mol.HF().run().Gradients().kernel()
    assert solve(mol, "hf").Gradients().kernel() == pytest.approx(expected, abs=1e-5)


def test_a_tilt_leaves_a_torsion_its_curvature():
    """The surface is quadratic in bonds and angles, and the tilt is linear in them."""
    mol = molecule(ECLIPSED)
    start = mol.atom_coords()
    internals = PrimitiveInternalCoordinates(optimizer._molecule(mol, start), connect=True)
    stiffness = np.array([0.001 if "Dihedral" in str(q) else 0.3 for q in internals.Internals])

    def surface(coords):
        change = internals.calcDiff(coords.ravel(), start.ravel())
        gradient = stiffness * change @ internals.wilsonB(coords.ravel())
        return stiffness @ change**2 / 2, gradient.reshape(-1, 3)

    b, rigid = internals.wilsonB(start.ravel()), rigid_motions(start)
    hessian = b.T * stiffness @ b + 0.05 * rigid @ rigid.T
    on_bonds = [0.01 * ("Distance" in str(q)) for q in internals.Internals] @ b
    tilted = optimizer.tilted(surface, mol, start, on_bonds.reshape(-1, 3))
    end = optimizer.stationary_point(tilted, mol.RKS(), start, hessian)
    softest = [np.linalg.eigvalsh(each)[0] for each in (end.hessian, hessian)]
    assert softest[0] == pytest.approx(softest[1], rel=0.1)


def test_threads_change_nothing():
    mol, results = molecule(AMINO, spin=1), []
    for n_threads in 1, 3:
        with lib.with_omp_threads(n_threads):
            results.append(surface_of(mol, "chachiyo")(mol.atom_coords()))
    assert results[0][0] == pytest.approx(results[1][0], abs=1e-10)
    assert results[0][1] == pytest.approx(results[1][1], abs=1e-8)


@pytest.mark.slow
def test_the_small_basis_leads_to_the_full_ones_minimum(monkeypatch):
    monkeypatch.setattr(plan, "_SMALL", 0)
    mol = molecule("F 0 0 0; H 0 0 1.1", "cc-pvtz")
    assert optimize(mol).e_tot == pytest.approx(plain_minimum(mol).e_tot, abs=1e-6)


@pytest.mark.slow
def test_a_flat_saddle_point_is_left(monkeypatch):
    monkeypatch.setattr(optimizer, "_NUDGE", 0)  # so that only the probes can find it
    monkeypatch.setattr(plan, "_SMALL", 0)
    carbon, oxygen, hydroxyl, *methyl = optimize(molecule(ECLIPSED, "sto-3g")).mol.atom_coords()
    normals = [np.cross(oxygen - carbon, atom - carbon) for atom in (hydroxyl, *methyl)]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    assert np.degrees(np.arccos(normals[1:] @ normals[0])).min() > 55


@pytest.mark.parametrize(
    ("atom", "spin", "sigma"),
    [(AMINO, 1, 2), ("H 0 0 -1.3; Be .1 0 0; H 0 0 1.4", 0, 2)],
)
@pytest.mark.slow
def test_frequencies_and_free_energy(atom, spin, sigma):
    gas = thermochemistry(molecule(atom, spin=spin), temperature=400, harmonic=True)

    x, z = (0, 0) if "Be" in atom else (0.78, 0.6)  # with exact symmetry, which PySCF then finds
    centre, side = ("Be", 1.3) if "Be" in atom else (atom[0], x)
    plain = plain_minimum(molecule(f"{centre} 0 0 0; H {side} 0 {z}; H {-side} 0 {z}", spin=spin))
    modes = thermo.harmonic_analysis(plain.mol, plain.Hessian().kernel())
    expected = thermo.thermo(plain, modes["freq_au"], 400)
    assert gas.symmetry_number == expected["sym_number"][0] == sigma
    assert gas.frequencies == pytest.approx(modes["freq_wavenumber"], abs=5)
    for ours, theirs in ("e_zpe", "ZPE"), ("enthalpy", "H_tot"), ("gibbs", "G_tot"):
        assert getattr(gas, ours) == pytest.approx(expected[theirs][0], abs=2e-5)


def test_a_linear_molecule_is_linear_in_any_orientation():
    upright = np.array([[0, 0, 0], [0, 0, 2.13]])
    for rotation in Rotation.random(10, random_state=0):
        coords = rotation.apply(upright) + 0.3
        assert len(vibrations(np.array([12, 16]), coords, np.eye(6))[0]) == 1


def test_an_imaginary_mode_is_followed_and_one_that_remains_is_an_error(monkeypatch):
    monkeypatch.setattr(dft.Grids, "level", 1)
    mol = molecule(LINEAR_WATER, "sto-3g")
    gas = thermochemistry(mol, "lda")
    assert len(gas.frequencies) == 3 and gas.frequencies[0] > 1500
    monkeypatch.setattr(harmonic, "below", lambda *args, **kwargs: None)
    with pytest.raises(RuntimeError, match="saddle point"):
        thermochemistry(mol, "lda")


def test_a_soft_mode_gets_a_note(monkeypatch):
    monkeypatch.setattr(dft.Grids, "level", 1)
    light = molecule("H 0 0 0; H 0 0 0.74", "sto-3g")
    heavy = thermochemistry(light.copy().set(nucprop={"H": {"mass": 1.008e4}}), "lda")
    expected = thermochemistry(light, "lda").frequencies[0] / 100
    assert heavy.frequencies == pytest.approx([expected], abs=0.01)
    assert f"very soft modes at {expected:.0f} per cm" in heavy.mf.scf_summary["notes"][0]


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
