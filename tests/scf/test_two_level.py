"""`two_level` on the user's own object, against that object's own kernel and derivatives."""

import io
import pickle

import numpy as np
import pytest
from pyscf import dft, lib, mp, qmmm, scf, solvent
from systems import AMINO, molecule

from pyscf_chachiyo import core_correction, solve, two_level
from pyscf_chachiyo._scf import levels

pytestmark = pytest.mark.usefixtures("always_fitted")


def in_pcm(method):
    def apply(mf):
        mf = solvent.PCM(mf)
        mf.with_solvent.set(method=method, lebedev_order=11)
        return mf

    return apply


def in_ddcosmo(mf):
    mf = solvent.ddCOSMO(mf)
    mf.with_solvent.set(lmax=2, lebedev_order=7).grids.level = 0
    return mf


def in_a_field(mf):
    h_core = mf.get_hcore() + 0.01 * mf.mol.intor("int1e_r")[2]
    return mf.set(get_hcore=lambda *_: h_core)


def with_own_grid(mf):
    mf.grids.set(atom_grid=(40, 194), prune=None)
    return mf


FEATURES = {
    "C-PCM": in_pcm("C-PCM"),
    "IEF-PCM": in_pcm("IEF-PCM"),
    "ddCOSMO": in_ddcosmo,
    "X2C": lambda mf: mf.x2c(),
    "charges": lambda mf: qmmm.mm_charge(mf, [[0, 2.5, 1], [1, -2, 2]], [0.5, -0.5]),
    "get_hcore": in_a_field,
    "grids": with_own_grid,
    "omega": lambda mf: mf.set(xc="cam-b3lyp", omega=0.2),
    "disp": lambda mf: mf.set(xc="pbe", disp="d3bj"),
    "define_xc_": lambda mf: mf.set(xc="pbe").define_xc_("0.7*b88 + 0.3*pbe, lyp", "GGA"),
    "fitting": lambda mf: mf.density_fit("weigend"),
    "smearing": lambda mf: scf.addons.smearing(mf, sigma=0.05),
}


def made(names, mol=None, kind=dft.KS):
    """In this order, where "ours" is the mixin."""
    mf = kind(mol or molecule(), xc="chachiyo")
    mf.grids.level = 1
    for name in names:
        mf = two_level(mf) if name == "ours" else FEATURES[name](mf)
    return mf


@pytest.mark.parametrize(
    "names",
    [
        *([name, "ours"] for name in FEATURES),
        ["ours", "fitting", "C-PCM"],
        ["X2C", "ours", "smearing"],
        ["ours", "omega", "charges"],
    ],
    ids=" ".join,
)
def test_the_energy_and_the_forces_are_the_objects_own(names):
    ours, own = made(names).run(), made(name for name in names if name != "ours").run()
    assert ours.converged and ours.scf_summary["fitted"]
    assert ours.e_tot == pytest.approx(own.e_tot, abs=1e-6)
    expected = own.nuc_grad_method().set(grid_response=True).kernel()
    assert ours.Gradients().kernel() == pytest.approx(expected, abs=5e-5)


def test_roks():
    mol = molecule(AMINO, spin=1)
    ours, own = (made(names, mol, dft.ROKS).run() for names in (["ours"], []))
    assert ours.e_tot == pytest.approx(own.e_tot, abs=1e-6)
    expected = own.nuc_grad_method().set(grid_response=True).kernel()
    assert ours.Gradients().kernel() == pytest.approx(expected, abs=5e-5)


def test_vv10():
    ours, own = (made(names, molecule("H; H 1 0.74")).set(xc="vv10") for names in (["ours"], []))
    ours.nlcgrids.level = own.nlcgrids.level = 2
    assert ours.kernel() == pytest.approx(own.kernel(), abs=1e-6)


@pytest.mark.parametrize("names", [["C-PCM", "ours"], ["ours", "C-PCM"], ["charges", "ours"]])
def test_the_hessian_is_that_of_pyscfs_forces(names):
    """PySCF's own is far off for a core like chlorine's, and knows no point charges."""
    mol = molecule("Cl 0 0 0; H 0 0 1.35", "3-21g")
    ours, own = made(names, mol), made([name for name in names if name != "ours"], mol)
    ours.grids.level = own.grids.level = 3
    scanner = own.set(conv_tol=1e-12).nuc_grad_method().set(grid_response=True).as_scanner()
    step = np.array([[0, 0, 0.005], [0, 0, 0]])
    moved = (
        mol.set_geom_(mol.atom_coords() + x, unit="bohr", inplace=False) for x in (step, -step)
    )
    expected = np.subtract(*(scanner(each)[1] for each in moved)) / 0.01
    assert ours.run().Hessian().kernel()[0, :, 2] == pytest.approx(expected, abs=3e-4)


def test_a_hessian_by_differences_takes_a_molecule_with_symmetry():
    atom = "Be 0 0 0; H 0 1 0.8; H 0 -1 0.8"
    symmetric, plain = (molecule(atom, "sto-3g", spin=2, symmetry=x) for x in (True, False))
    found, expected = (made(["ours"], mol, dft.ROKS).run() for mol in (symmetric, plain))
    assert found.Hessian().kernel() == pytest.approx(expected.Hessian().kernel(), abs=1e-4)


def test_a_hessian_by_differences_keeps_the_state_of_irrep_nelec():
    def excited(kind, length):
        mol = molecule(f"Be; H 1 {length}", "sto-3g", spin=1, symmetry="C2v", unit="bohr")
        return made(kind, mol, dft.ROKS).run(irrep_nelec={"A1": (2, 2), "B1": (1, 0)})

    energies = [excited([], length).e_tot for length in (2.48, 2.5, 2.52)]
    found = np.trace(excited(["ours"], 2.5).Hessian().kernel()[0, 0])
    expected = np.diff(energies, 2)[0] / 0.02**2 + (energies[2] - energies[0]) / 0.02 / 2.5
    assert found == pytest.approx(expected, abs=3e-4)


def test_complex_orbitals_are_left_to_pyscf():
    own = made([]).run()
    ours = made(["ours"]).run(own.make_rdm1(own.mo_coeff * np.exp(0.3j), own.mo_occ))
    assert ours.e_tot == pytest.approx(own.e_tot, abs=1e-8)


@pytest.mark.skipif(not hasattr(dft.rks.RKS, "do_gcp"), reason="this PySCF has no gCP")
def test_the_hessian_has_gcp():
    mf = made(["ours"], molecule("C; N 1 1.15", "sto-3g", charge=-1)).run(xc="b97-3c")
    gcp = mf.undo_two_level().Hessian().get_gcp()
    difference = mf.Hessian().kernel() - mf.set(gcp=False).Hessian().kernel()
    assert difference == pytest.approx(gcp, abs=1e-6) and abs(gcp).max() > 1e-3


def test_a_subclass_takes_pyscfs_own_way_and_the_log_says_so():
    class WithATerm(dft.rks.RKS):
        def energy_elec(self, dm=None, h1e=None, vhf=None):
            energy, coulomb = super().energy_elec(dm, h1e, vhf)
            return energy + 0.125, coulomb

    mol = molecule("Li; H 1 1.6").set(verbose=3, stdout=io.StringIO())
    expected = mol.RKS(xc="pbe").kernel() + 0.125
    assert two_level(WithATerm(mol, xc="pbe")).kernel() == pytest.approx(expected, abs=1e-10)
    assert "does not carry the class WithATerm" in mol.stdout.getvalue()
    assert solve(WithATerm(mol, xc="pbe")).e_tot == pytest.approx(expected, abs=1e-10)
    two_level(WithATerm(mol, xc="pbe")).Hessian()
    assert "PySCF's own derivatives" in mol.stdout.getvalue()


@pytest.mark.parametrize(
    ("settings", "words"), [({"max_cycle": 0}, "max_cycle = 0"), ({"max_memory": 50}, "max_memory")]
)
def test_the_log_names_a_setting_that_leaves_the_scf_to_pyscf(settings, words):
    mol = molecule().set(verbose=3, stdout=io.StringIO())
    expected = made([]).set(**settings).kernel()
    assert made(["ours"], mol).set(**settings).kernel() == pytest.approx(expected, abs=1e-9)
    assert f"{words}, so PySCF's own SCF runs" in mol.stdout.getvalue()


def test_the_usual_settings_are_honoured(tmp_path):
    seen, mol = [], molecule().set(verbose=4, stdout=io.StringIO())
    mf = made(["ours"], mol).set(chkfile=str(tmp_path / "chk"), callback=seen.append).run()
    assert [envs["cycle"] for envs in seen] == list(range(mf.cycles)) and mf.cycles > 5
    assert lib.chkfile.load(mf.chkfile, "scf/e_tot") == mf.e_tot
    assert "two_level: cycles on a coarse grid" in mol.stdout.getvalue()
    assert mol.stdout.getvalue().count("converged SCF energy") == 1

    short = made(["ours"]).run(max_cycle=3)
    assert (short.cycles, short.converged) == (3, False)
    tight = {"conv_tol": 1e-12}
    assert made(["ours"]).run(**tight).e_tot == pytest.approx(made([]).run(**tight).e_tot, abs=1e-9)
    assert made(["ours"]).run(mf.make_rdm1()).cycles < mf.cycles
    assert type(mf.undo_two_level()) is dft.rks.RKS


def test_what_follows_an_scf_works_on_the_result():
    ours, own = made(["ours"]).run(), made([]).run()
    assert ours.TDDFT().run(nstates=2).e == pytest.approx(own.TDDFT().run(nstates=2).e, abs=1e-4)
    assert ours.analyze(verbose=0)[1] == pytest.approx(own.analyze(verbose=0)[1], abs=1e-3)
    assert mp.MP2(ours).run().e_corr == pytest.approx(mp.MP2(own).run().e_corr, abs=1e-5)
    assert core_correction(ours).e_tot == pytest.approx(own.e_tot, abs=1e-6)


def test_a_scanner_follows_the_geometry_in_a_solvent():
    scanners = [
        made(names).Gradients().set(grid_response=True).as_scanner()
        for names in (["C-PCM", "ours"], ["C-PCM"])
    ]
    for length in 0.95, 1.05:
        mol = molecule(f"O; H 1 {length}; H 1 0.97 2 104")
        (energy, forces), expected = (scanner(mol) for scanner in scanners)
        assert energy == pytest.approx(expected[0], abs=1e-6)
        assert forces == pytest.approx(expected[1], abs=5e-5)


@pytest.mark.parametrize("room", [0, 0.02, 100])
def test_a_solvents_integrals_are_stored_as_far_as_there_is_room(room):
    pcm = made(["C-PCM"]).with_solvent
    dm = made([]).get_init_guess()
    stored = levels.stored_solvent(made(["C-PCM"]), room)["with_solvent"]
    for _ in range(2):
        for found, expected in zip(stored.kernel(dm), pcm.kernel(dm), strict=True):
            assert found == pytest.approx(expected, abs=1e-12)
    assert sum(block.nbytes for block in stored._store[0].values()) <= room * 1e6
    assert bool(stored._store[0]) == (room > 1)


def test_solve_leaves_the_object_alone_and_its_result_pickles():
    mf = made(["fitting", "X2C", "C-PCM"])
    result = pickle.loads(pickle.dumps(solve(mf)))
    assert mf.mo_coeff is None and mf.grids.coords is None and mf.with_solvent.e is None
    assert result.e_tot == pytest.approx(mf.kernel(), abs=1e-6)
    assert result.kernel() == pytest.approx(mf.e_tot, abs=1e-6)


def test_smd_without_a_solvent_is_refused():
    """PySCF takes a permittivity of 0, and puts methanol 17 kcal/mol above the gas."""
    mf = solvent.SMD(molecule().RKS(xc="chachiyo"))
    with pytest.raises(ValueError, match="no default solvent"):
        solve(mf)
    mf.with_solvent.solvent = "water"
    assert solve(mf).e_tot == pytest.approx(mf.kernel(), abs=1e-6)


def test_only_a_kohn_sham_object_is_taken():
    with pytest.raises(TypeError, match="not RHF"):
        two_level(molecule().RHF())
