"""Post-processors take only results that belong to the object's functional and molecule."""

import pickle
import tempfile

import numpy as np
import pytest
from pyscf import dft, scf
from pyscf.pbc import dft as pbc_dft
from pyscf.pbc import gto as pbc
from systems import LIBXC, molecule

import pyscf_chachiyo
from pyscf_chachiyo import berrondo_core_exchange, berrondo_exchange, core_correction, solve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LIH = "Li 0 0 0; H 0 0 1.6"


def calculation(atom=LIH, xc="chachiyo", method=dft.KS, **settings):
    mf = method(molecule(atom, **settings), xc=xc)
    mf.grids.level = 0
    return mf


def moved_in_place(mf):
    mf.mol.set_geom_("Be 0 0 0.5")
    return mf


STALE = {
    "xc": lambda: calculation("Be", "pbe").run().set(xc="chachiyo"),
    "correlation": lambda: calculation("Be").run().set(xc="chachiyo,lyp"),
    "slightly": lambda: calculation("Be").run().set(xc="chachiyo, 0.999*chachiyo"),
    "nlc": lambda: calculation("Be").run().set(nlc="vv10", nlcgrids=calculation("Be").grids),
    "define_xc_": lambda: calculation("Be", "pbe").run().define_xc_("chachiyo"),
    "to_ks": lambda: scf.RHF(molecule("Be")).run().to_ks("chachiyo"),
    "to_uks": lambda: calculation("Be", "pbe").run().to_uks("chachiyo"),
    "newton": lambda: calculation("Be", "pbe").newton().run(xc="chachiyo"),
    "element": lambda: calculation("Be").run().reset(molecule("B", charge=1)),
    "basis": lambda: calculation("Be").run().reset(molecule("Be", "sto-3g")),
    "charge": lambda: calculation("Be").run().reset(molecule("Be", charge=2)),
    "spin": lambda: calculation("Be", method=dft.UKS).run().reset(molecule("Be", spin=2)),
    "ROKS spin": lambda: calculation("B", spin=1).to_rks().run().reset(molecule("B", spin=3)),
    "in place": lambda: moved_in_place(calculation("Be").run()),
    "e_tot": lambda: calculation("Be").run().set(e_tot=-14.0),
}


@pytest.mark.parametrize("change", STALE)
def test_a_stale_result_is_refused(change):
    mf = STALE[change]()
    for analyse in core_correction, berrondo_exchange, berrondo_core_exchange:
        with pytest.raises(ValueError, match="do not belong"):
            analyse(mf)


def test_a_slightly_moved_atom_is_refused():
    mf = calculation().run().reset(molecule("Li 0 0 0; H 0 0 1.601"))
    with pytest.raises(ValueError, match="another geometry"):
        core_correction(mf)


def test_another_omega_is_refused():
    with pytest.raises(ValueError, match="do not belong"):
        berrondo_exchange(calculation("Be", "hse06_ms").run().set(omega=0.4))


def test_dispersion_added_afterwards_is_refused():
    with pytest.raises(ValueError, match="do not belong"):
        core_correction(calculation().run().set(disp="d4"))


def test_a_difference_that_a_grid_could_explain_gets_a_warning():
    mf = calculation().run()
    mf.e_tot += 1e-4
    with pytest.warns(RuntimeWarning, match="grid or the density fitting") as caught:
        core_correction(mf)
    assert caught[0].filename == __file__


def scanned(mf):
    scanner = mf.as_scanner()
    for distance in 1.6, 1.7:
        scanner(f"Li 0 0 0; H 0 0 {distance}")
    return scanner


def from_chkfile(mf):
    with tempfile.NamedTemporaryFile() as file:
        mf.run(chkfile=file.name)
        mol, results = scf.chkfile.load_scf(file.name)
    return calculation().reset(mol.set(verbose=0)).set(**results)


def crystal(method, k_points):
    cell = pbc.M(atom="He 0 0 0", a=2.5 * np.eye(3), basis="6-31g", mesh=[11] * 3, verbose=0)
    settings = {"kpts": cell.make_kpts(k_points)} if k_points else {}
    return method(cell, xc="chachiyo", **settings).run()


HONEST = {
    "scanner": scanned,
    "newton": lambda mf: mf.newton().run(),
    "density fitting": lambda mf: mf.density_fit("weigend").run(),
    "solvent": lambda mf: mf.PCM().run(),
    "smearing": lambda mf: scf.addons.smearing_(mf, sigma=0.02).run(),
    "level shift": lambda mf: mf.run(level_shift=0.2),
    "x2c": lambda mf: mf.x2c().run(),
    "spinors": lambda mf: dft.X2C(molecule("He")).run(xc="chachiyo"),
    "symmetry": lambda mf: calculation(symmetry=True).run(),
    "UKS with symmetry": lambda mf: calculation(symmetry=True, charge=1, spin=1).run(),
    "ROKS": lambda mf: calculation(method=dft.ROKS, charge=1, spin=1).run(),
    "to_uks": lambda mf: mf.run().to_uks(),
    "to_gks": lambda mf: mf.run().to_gks(),
    "spelling": lambda mf: mf.run().set(xc=LIBXC),
    "dispersion": lambda mf: mf.run(xc="chachiyo-d4"),
    "pickle": lambda mf: pickle.loads(pickle.dumps(mf.run())),
    "chkfile": from_chkfile,
    "cell": lambda mf: crystal(pbc_dft.RKS, None),
    "k-points": lambda mf: crystal(pbc_dft.KUKS, [2, 1, 1]),
    "KROKS": lambda mf: crystal(pbc_dft.KROKS, [1, 1, 1]),
}


@pytest.mark.parametrize("use", HONEST)
def test_honest_uses_pass_in_silence(use):
    mf = HONEST[use](calculation())
    summary = dict(mf.scf_summary)
    result = core_correction(mf, {"Li": 2, "He": 2})
    assert (result.e_dft, mf.scf_summary) == (mf.e_tot, summary)
    assert result.e_core


def test_a_chkfile_of_an_unconverged_scf_gets_a_warning():
    mf = from_chkfile(calculation().set(max_cycle=2))
    with pytest.warns(RuntimeWarning, match="not converged"):
        core_correction(mf)


def test_the_hooks_are_not_needed():
    ours = calculation().run()
    pyscf_chachiyo.unregister()
    try:
        stock = calculation(xc=LIBXC).run()
        assert core_correction(ours).e_tot == pytest.approx(core_correction(stock).e_tot, abs=1e-8)
    finally:
        pyscf_chachiyo.register()


def test_a_result_of_solve_costs_no_fock_build():
    mf = solve(molecule(LIH))
    assert core_correction(mf.set(get_veff=None)).e_dft == mf.e_tot


@pytest.mark.parametrize("change", [{"xc": "chachiyo,lyp"}, {"disp": "d4"}, {"e_tot": -8.0}])
def test_solve_vouches_only_for_what_it_computed(change):
    with pytest.raises(ValueError, match="do not belong"):
        core_correction(solve(molecule(LIH)).set(**change))


def test_any_other_object_costs_one(monkeypatch):
    mf, calls = from_chkfile(calculation()), []
    stock = type(mf).get_veff
    monkeypatch.setattr(type(mf), "get_veff", lambda *args: calls.append(1) or stock(*args))
    core_correction(mf)
    assert len(calls) == 1
    assert mf.grids.coords is None
