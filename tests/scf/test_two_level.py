"""`two_level` on the user's own object, against that object's own kernel and derivatives."""

import io
import pickle

import numpy as np
import pytest
from pyscf import dft, lib, mp, qmmm, scf, solvent
from systems import AMINO, molecule

from pyscf_chachiyo import core_correction, optimize, solve, thermochemistry, two_level
from pyscf_chachiyo._integrals.numint import NumInt
from pyscf_chachiyo._scf import hessian, levels, objects
from pyscf_chachiyo._scf.converge import as_object
from pyscf_chachiyo._scf.plan import plan_for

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


@pytest.mark.slow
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


H2 = "H 0 0 0; H 0 0 0.8"


def in_smd(mf):
    mf = solvent.SMD(mf)
    mf.with_solvent.set(solvent="water", lebedev_order=11)
    return mf


def with_second_grids(mf):
    mf.second_grids = dft.Grids(mf.mol).set(level=0)
    return mf


def with_integrals_on_disk(mf):
    mf = mf.density_fit("weigend")
    mf.with_df.max_memory = 1
    return mf


SETTINGS = FEATURES | {
    "SMD": in_smd,
    "second_grids": with_second_grids,
    "integrals on disk": with_integrals_on_disk,
    "ROKS": lambda mf: dft.roks.ROKS(mf.mol, "lda"),
    "nelec": lambda mf: mf.to_uks().set(nelec=(1, 1)),
    "a DIIS object": lambda mf: mf.set(diis=scf.CDIIS()),
    "two_level": two_level,
}


def contents(value, path="mf", found=None):
    """All that an object holds, by the way to it."""
    found = {} if found is None else found
    is_object = isinstance(value, lib.StreamObject | lib.diis.DIIS)
    if is_object and any(value is x for x in found.values()):
        return found
    found[path] = value
    inner = vars(value) if is_object else value if isinstance(value, dict) else {}
    for key, x in enumerate(value) if isinstance(value, list | tuple) else inner.items():
        contents(x, f"{path}.{key}", found)
    return found


def fingerprint(mf):
    return {
        path: (id(x), x.tobytes() if isinstance(x, np.ndarray) else None)
        for path, x in contents(mf).items()
    }


@pytest.mark.parametrize("name", SETTINGS)
def test_the_object_is_unchanged_and_shares_nothing_with_the_result(name):
    mf = SETTINGS[name](made([], molecule(H2, "3-21g"))).run()
    before, theirs = fingerprint(mf), contents(mf)
    tasks = {"get_hcore": [], "charges": [], "ddCOSMO": [lambda mf: thermochemistry(mf).mf]}
    for task in solve, *tasks.get(name, [optimize] if name in ("SMD", "second_grids") else []):
        result = task(mf)
        assert fingerprint(mf) == before
        mutable = lib.StreamObject | lib.diis.DIIS | np.ndarray | dict | list | set
        ours = {id(x) for x in contents(result).values() if isinstance(x, mutable)}
        shared = {path.rpartition(".")[2] for path, x in theirs.items() if id(x) in ours}
        assert shared <= {"_eri", "_cderi"}
        result.reset(molecule("H 0 0 0; H 0 0 1", "3-21g")).run(max_cycle=1)
    assert fingerprint(mf) == before
    assert mf.energy_tot() == pytest.approx(mf.e_tot, abs=1e-9)


@pytest.mark.parametrize("settings", [{}, {"diis": scf.CDIIS()}], ids=["ours", "PySCF's way"])
def test_a_chkfile_restarts_the_scf(settings, tmp_path):
    first = made([]).run(chkfile=str(tmp_path / "chk"))
    again = solve(made([]).set(chkfile=first.chkfile, init_guess="chkfile", **settings))
    assert again.e_tot == pytest.approx(first.e_tot, abs=1e-8)
    missing = made([]).set(chkfile=str(tmp_path / "none"), init_guess="chk", **settings)
    afresh = solve(missing)
    assert afresh.e_tot == pytest.approx(first.e_tot, abs=1e-8) and again.cycles < afresh.cycles - 3


@pytest.mark.parametrize("guess", ["chkfile", "matrix"])
def test_a_guess_serves_the_steps_in_a_smaller_basis(guess, tmp_path):
    first = made([], molecule(H2, "cc-pvtz")).run(chkfile=str(tmp_path / "chk"))
    guess = first.make_rdm1() if guess == "matrix" else guess
    mf = made([], first.mol).set(chkfile=first.chkfile, init_guess=guess)
    assert optimize(mf).e_tot < first.e_tot - 1e-3


def test_pyscfs_other_names_for_a_derivative_are_ours_too():
    mf = made(["charges", "ours"], molecule(H2, "sto-3g")).set(xc="lda,", _exact=True)
    mf.grids.level = 0
    expected = mf.run().Hessian().kernel()
    assert mf.Hessian().hess(None, None, None, [1]) == pytest.approx(expected[1:, 1:], abs=1e-6)
    assert mf.Gradients().grad() == pytest.approx(mf.nuc_grad_method().kernel(), abs=1e-12)
    assert mf.Gradients().get_veff().forces.shape == (2, 3)


@pytest.mark.parametrize("name", ["C-PCM", "disp"])
def test_the_hessian_of_some_atoms_is_part_of_the_whole(name):
    mf = made([name, "ours"], molecule(H2, "sto-3g")).run()
    expected = mf.Hessian().kernel()[1:, 1:]
    assert mf.Hessian().hess(atmlst=[1]) == pytest.approx(expected, abs=1e-8)
    assert mf.Hessian().set(atmlst=[1]).kernel() == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("atom", "spin"), [("O; H 1 0.97", 1), ("O; O 1 1.2", 0)])
def test_symmetry_does_not_slow_a_partly_filled_shell(atom, spin):
    mols = (molecule(atom, "3-21g", spin=spin, symmetry=x) for x in (True, False))
    found, expected = (solve(made([], mol)) for mol in mols)
    assert found.converged and found.e_tot == pytest.approx(expected.e_tot, abs=1e-4)
    assert found.cycles <= 2 * expected.cycles


def test_a_filled_shell_keeps_its_symmetry():
    assert solve(made([], molecule("F; H 1 0.92", "sto-3g", symmetry=True))).mol.groupname == "Coov"


def test_the_plan_goes_by_the_electrons_of_the_object():
    by_nelec = molecule("O; O 1 1.2", "qzp-g").UKS(xc="pbe0").set(nelec=(9, 7))
    by_spin = molecule("O; O 1 1.2", "qzp-g", spin=2).UKS(xc="pbe0")
    found, expected = (plan_for(two_level(mf), gradients=True) for mf in (by_nelec, by_spin))
    assert (found.memory, found.final_auxbasis) == (expected.memory, expected.final_auxbasis)


def test_a_subclass_has_its_parents_feature_and_is_unknown():
    class Mine(solvent.pcm.PCM):
        pass

    mol = molecule(H2)
    assert objects.features(solvent.PCM(mol.RKS(), Mine(mol))) == {"PCM", "the class Mine"}


def test_the_features_are_read_once_for_an_scf(monkeypatch):
    mf, calls, split = as_object(molecule(H2), None, False), [], objects.split
    monkeypatch.setattr(objects, "split", lambda xc: calls.append(xc) or split(xc))
    mf.run()
    assert len(calls) == 1


@pytest.mark.parametrize(
    "xc", ["pbe0-2", "wB97X-2", "scan0-2", "pbe0-2-d3bj", "pbe0-13", "chachiyo-2", "scan-vv10"]
)
def test_a_name_that_would_be_read_as_a_subtraction_is_refused(xc):
    for arguments in (molecule(H2), xc), (molecule(H2).RKS(xc=xc),):
        with pytest.raises(ValueError, match="would subtract"):
            solve(*arguments)


@pytest.mark.parametrize(
    "xc",
    [
        *("b97-2", "b97-1p", "m06-2x", "hcth-407", "b97-3c", "pbe0-d3bj", "cam-b3lyp", "101-1"),
        *("b3lyp - 8", "b3lyp-0.1*8", "b3lyp-1*8", "1e-2*hf + pbe", "b3lyp-lyp", "pbe0-d4:b97-2"),
    ],
)
def test_real_names_and_real_subtractions_pass(xc):
    assert as_object(molecule(H2).RKS(xc=xc), None, exact=False).xc == xc


def test_all_electron_forces_past_krypton():
    """The force is that of PySCF's four-index integrals, with the grid's response."""
    mf = two_level(molecule("I 0 0 0; I 0 0 2.7", "3-21g").RKS(xc="pbe")).run()
    assert mf.Gradients().kernel()[0, 2] == pytest.approx(0.04341, abs=5e-5)


@pytest.mark.parametrize(("xc", "spin"), [("cam-b3lyp", 0), ("tpssh", 1)])
def test_the_orbitals_response_in_a_hessian_is_pyscfs(xc, spin):
    from pyscf.hessian import rhf, uhf

    mf = made(["fitting", "C-PCM"], molecule(basis="sto-3g", charge=spin, spin=spin)).run(xc=xc)
    mf.with_solvent.equilibrium_solvation = True
    expected = (uhf if spin else rhf).gen_vind(mf, mf.mo_coeff, mf.mo_occ)
    changes = np.random.default_rng(0).normal(0, 0.1, (3, 7 * 9) if spin else (3, 7, 5))
    found = hessian._low_rank_response(mf.set(_numint=NumInt(mf._numint)), room=100)(changes)
    assert found.ravel() == pytest.approx(expected(changes).ravel(), abs=1e-5)
