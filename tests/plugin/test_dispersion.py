"""chachiyo-d4, against pyscf-dispersion used directly. Nothing here depends on the fit's values."""

import io
import pickle

import functionals  # noqa: F401  (defines its names)
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyscf.dispersion.dftd4 import DFTD4Dispersion
from pyscf.pbc import gto as pbc
from pyscf.scf import dispersion
from systems import HCL, LIBXC, WATER, kohn_sham, molecule, random_density, solved

import pyscf_chachiyo
from pyscf_chachiyo import core_correction, get_functional
from pyscf_chachiyo._plugin import d4

TRIMER = "He 0 0 0; He 0 0.3 2.4; He 2.2 0 1"


def expected(mol, grad=False):
    """With the gradient, the energy takes other BLAS calls, and its last bit may differ."""
    model = DFTD4Dispersion(mol, "blyp")
    model.set_param(s6=1, s9=1, alp=16, **d4.PARAMETERS)
    return model.get_dispersion(grad=grad)


def added(mf):
    """What `mf` has beyond LibXC's Chachiyo, on a fixed density."""
    dm = mf.get_init_guess(key="1e")
    plain = mf.copy().set(xc=LIBXC, disp=None, scf_summary={})
    return pytest.approx(mf.energy_tot(dm) - plain.energy_tot(dm), abs=1e-11)


def test_with_pbes_parameters_it_is_pbes_d4(monkeypatch):
    """D4 looks PBE's up in its own table, so this pins s6, s9 and alp."""
    mol = molecule(TRIMER)
    pbe = DFTD4Dispersion(mol, "pbe", atm=True).get_dispersion()["energy"]
    monkeypatch.setattr(d4, "PARAMETERS", {"s8": 0.95948085, "a1": 0.38574991, "a2": 4.80688534})
    assert d4.Model(mol, d4.OUR_FIT).get_dispersion()["energy"] == pytest.approx(pbe, rel=1e-12)


@pytest.mark.parametrize(
    "settings",
    [
        {"xc": "chachiyo-d4"},
        {"xc": "Chachiyo, CHACHIYO-D4"},
        {"xc": "chachiyo", "disp": "d4"},
        {"xc": "chachiyo_c + chachiyo_x", "disp": "d4"},
        {"xc": "chachiyo-d4", "disp": "d4"},
    ],
)
def test_spellings(settings):
    mol = molecule()
    assert added(kohn_sham(mol).set(**settings)) == expected(mol)["energy"]


def test_plain_chachiyo_has_none_and_disp_can_switch_it_off():
    assert added(kohn_sham(molecule())) == 0
    assert added(kohn_sham(molecule(), "chachiyo-d4").set(disp=False)) == 0


def test_an_ion_has_its_own_charge():
    ion = molecule(charge=1, spin=1)
    found = added(kohn_sham(ion, "chachiyo-d4"))
    assert found == expected(ion)["energy"]
    assert found != expected(molecule())["energy"]


def test_ghosts_add_nothing():
    mf = kohn_sham(molecule(f"ghost-O 0 0 3; {WATER}; X-H 0 1 3"), "chachiyo-d4")
    assert added(mf) == expected(molecule())["energy"]
    gradient = mf.nuc_grad_method().get_dispersion()
    alone = expected(molecule(), grad=True)["gradient"]
    assert_allclose(gradient, np.pad(alone, [(1, 1), (0, 0)]), atol=1e-15)
    hessian = mf.Hessian().get_dispersion()
    assert not hessian[0].any()
    without = kohn_sham(molecule(), "chachiyo-d4").Hessian().get_dispersion()
    assert_allclose(hessian[1:4, 1:4], without, atol=1e-10)
    assert kohn_sham(molecule("ghost-He"), "chachiyo-d4").get_dispersion() == 0


@pytest.mark.parametrize("fitted", [False, True])
def test_gradient_and_hessian_match_finite_differences(fitted):
    """Of what D4 adds, so that the grid's error cancels."""
    start = molecule("Li 0 0 0; H 0 0.3 1.9", "sto-3g")
    direction = np.random.default_rng(0).normal(size=(2, 3))

    def difference(step, value):
        mol = start.set_geom_(start.atom_coords() + step * direction, "Bohr", inplace=False)
        mf = kohn_sham(mol, "chachiyo-d4")
        mf.grids.level = 0
        mf = solved(mf.density_fit("weigend") if fitted else mf)
        return value(mf) - value(mf.run(xc="chachiyo"))

    def values(mf):
        return np.array([mf.e_tot, np.vdot(mf.nuc_grad_method().kernel(), direction)])

    def slopes(mf):
        curvature = np.einsum("abxy,ax,by", mf.Hessian().kernel(), direction, direction)
        return np.array([values(mf)[1], curvature])

    numerical = (difference(5e-3, values) - difference(-5e-3, values)) / 1e-2
    assert abs(numerical).min() > 1e-6
    assert_allclose(difference(0, slopes), numerical, rtol=1e-3, atol=1e-7)


def test_a_scanner_and_a_pickle():
    whole_grid = {"small_rho_cutoff": 0}  # older PySCF prunes it by the initial guess
    mf = kohn_sham(molecule("He 0 0 0; He 0 0 2"), "chachiyo-d4").run(**whole_grid)
    mol = molecule(TRIMER)
    total = kohn_sham(mol, LIBXC).run(**whole_grid).e_tot + expected(mol)["energy"]
    assert pickle.loads(pickle.dumps(mf)).kernel() == pytest.approx(mf.e_tot, abs=1e-10)
    assert mf.as_scanner()(mol) == pytest.approx(total, abs=1e-10)


@pytest.mark.parametrize("k_points", [None, [2, 1, 1]])
def test_a_cell(k_points):
    cell = pbc.M(atom="He 0 0 0", a=2.5 * np.eye(3), basis="6-31g", mesh=[11] * 3, verbose=0)
    mf = cell.KRKS(kpts=cell.make_kpts(k_points)) if k_points else cell.RKS()
    found = mf.run(xc="chachiyo-d4").e_tot - mf.run(xc="chachiyo").e_tot
    assert found == pytest.approx(expected(cell)["energy"], abs=1e-8)
    assert found < -1e-5  # a lone atom would have none


def test_a_stock_functional_does_not_inherit_our_dispersion():
    mf = solved(kohn_sham(molecule(TRIMER), "chachiyo-d4")).set(xc="pbe-d4")
    assert mf.kernel() == pytest.approx(kohn_sham(mf.mol, "pbe-d4").kernel(), abs=1e-10)


def test_asking_whether_it_applies_changes_nothing():
    mf = solved(kohn_sham(molecule("He 0 0 0; He 0 0 2.4", "sto-3g"), "chachiyo-d4"))
    before = dict(mf.scf_summary)
    assert not mf.set(xc="chachiyo").do_disp()
    assert mf.scf_summary == before


def test_it_is_computed_once_in_an_scf_and_the_log_says_whose_fit_it_is():
    for settings in {"xc": "chachiyo-d4"}, {"disp": "d4"}:
        mf = kohn_sham(molecule(TRIMER)).run(verbose=4, stdout=io.StringIO(), **settings)
        log = mf.stdout.getvalue()
        assert log.count("Calc dispersion correction") == 1
        assert f"s8 = {d4.PARAMETERS['s8']:g}" in log
        assert "this project's fit, not the Chachiyos', so the result is no longer non-emp" in log


def test_the_core_correction_keeps_it():
    mol = molecule(HCL, "sto-3g")
    with_d4, plain = (core_correction(kohn_sham(mol, xc).run()) for xc in ("chachiyo-d4", LIBXC))
    assert with_d4.e_tot - plain.e_tot == pytest.approx(expected(mol)["energy"], abs=1e-8)


@pytest.mark.parametrize(
    ("xc", "disp"),
    [
        *((f"chachiyo{suffix}", None) for suffix in ["-d3", "-d42b", "-d4 ", " - d4"]),
        *((f"{xc}-d4", None) for xc in ["chachiyo_x", "0.9*chachiyo", "chachiyo+0.2*hf"]),
        ("chachiyo-d4,chachiyo", None),
        ("chachiyo", "d3bj"),
        ("chachiyo,pbe", "d4"),
        ("wpbeh_ms,pbe", "d3bj"),
    ],
)
def test_what_has_no_fit_is_refused(xc, disp):
    with pytest.raises(NotImplementedError, match="'chachiyo-d4'"):
        kohn_sham(molecule("He"), xc).run(disp=disp)


@pytest.mark.skipif(not hasattr(dispersion, "_make_d4_model"), reason="older PySCF")
def test_the_user_may_name_the_parameters():
    mol = molecule()
    revpbe = DFTD4Dispersion(mol, "revpbe").get_dispersion()["energy"]
    assert kohn_sham(mol, "chachiyo,lyp").get_dispersion("d4:revpbe") == revpbe
    assert kohn_sham(mol, LIBXC).get_dispersion("d4:chachiyo") == expected(mol)["energy"]


@pytest.mark.parametrize("suffix", ["-d3bj:blyp", "-D4:revpbe"])
@pytest.mark.parametrize(("ours", "theirs"), [("my_b88,lyp", "b88,lyp"), ("chachiyo", LIBXC)])
def test_a_suffix_may_borrow_parameters_where_pyscf_can(ours, theirs, suffix):
    mol = molecule("He 0 0 0; He 0 0 2.4", "sto-3g")
    if not hasattr(dispersion, "_make_d4_model"):
        with pytest.raises(NotImplementedError, match="newer PySCF"):
            kohn_sham(mol, ours + suffix).run()
        return
    found, stock = (kohn_sham(mol, xc + suffix).run() for xc in (ours, theirs))
    assert found.scf_summary["dispersion"] == stock.scf_summary["dispersion"] < 0
    assert found.e_tot == pytest.approx(stock.e_tot, abs=1e-9)
    assert_allclose(found.Gradients().kernel(), stock.Gradients().kernel(), atol=1e-9)


def test_the_callable_never_loses_it():
    pyscf_chachiyo.unregister()
    try:
        with pytest.raises(RuntimeError, match="dispersion"):
            get_functional("chachiyo-d4")(None, random_density(0))
    finally:
        pyscf_chachiyo.register()
