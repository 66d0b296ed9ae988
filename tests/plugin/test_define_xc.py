"""After `define_xc_` with one of our functionals, nothing is left of the one before."""

import pickle
from functools import cache

import pytest
from pyscf import dft
from pyscf.dft import libxc
from systems import LIBXC, C, X, molecule

from pyscf_chachiyo import get_functional

LIH = molecule("Li 0 0 0; H 0 0 1.6")
DM = LIH.RHF().run().make_rdm1()
NAMES = [
    "chachiyo",
    "chachiyo,chachiyo",
    "chachiyo_x",
    "chachiyo_c",
    "chachiyo-d4",
    "hse06_ms",
    "hse06_ms-d3bj",
    "wpbeh_ms,",
    "wpbeh_lr_ms,",
]


def calculation(xc, mol=LIH):
    mf = mol.RKS(xc=xc)
    mf.grids.atom_grid = mf.nlcgrids.atom_grid = (12, 26)
    return mf


def energy(mf):
    return pytest.approx(mf.energy_tot(DM), abs=1e-9, rel=0)


def define(mf, name, **exact_exchange):
    f = get_functional(name)
    return mf.define_xc_(f, f.xctype, **exact_exchange)


@cache
def fresh(name):
    return calculation(name).energy_tot(DM)


@pytest.mark.parametrize("before", [None, "b97m_v", "pbe-d3bj", "pbe-d4", "camb3lyp", "wb97x_v"])
@pytest.mark.parametrize("name", NAMES)
def test_every_name_by_every_route_after_every_kind_of_functional(name, before):
    for route in lambda mf: mf.set(xc=name), lambda mf: define(mf, name):
        mf = calculation(before or "lda,vwn")
        if before:
            mf.energy_tot(DM)
        assert energy(route(mf)) == fresh(name)


@pytest.mark.parametrize("before", ["b97m_v", "pbe-d3bj"])
def test_a_whole_scf_and_berrondo_by_a_string(before):
    assert define(LIH.RKS(xc=before), "chachiyo").kernel() == pytest.approx(-8.067571, abs=1e-6)
    helium = molecule("He")
    found = calculation(before, helium).define_xc_("berrondo,").kernel()
    assert found == pytest.approx(calculation("berrondo,", helium).kernel(), abs=1e-9)


def test_an_earlier_definition_is_replaced_but_not_in_objects_that_share_it():
    mf = calculation("b3lyp").define_xc_("b3lyp", "GGA")
    other = mf.copy()
    assert energy(define(mf, "chachiyo")) == fresh(LIBXC)
    assert energy(other.set(xc="pbe0")) == fresh("b3lyp")


def test_the_users_own_nlc_and_disp_still_count():
    for settings in {"nlc": "vv10"}, {"disp": "d4"}:
        found = energy(define(calculation("pbe").set(**settings), "chachiyo"))
        assert found == calculation("chachiyo").set(**settings).energy_tot(DM)
        assert found != fresh("chachiyo")


@pytest.mark.parametrize(
    ("exact_exchange", "same"),
    [({"hyb": 0.25}, "0.25*HF"), ({"rsh": (0.3, 0.6, -0.4)}, "RSH(0.3, 0.6, -0.4)")],
)
def test_exact_exchange_from_the_arguments(exact_exchange, same):
    mf = define(calculation("lda,"), "0.75*chachiyo, chachiyo", **exact_exchange)
    assert energy(mf) == fresh(f"{same} + 0.75*{X}, {C}")


def test_the_definition_survives_pickling_conversion_and_newton():
    expected = pytest.approx(calculation(LIBXC).kernel(), abs=1e-8)
    mf = define(calculation("pbe"), "chachiyo")
    wrapped = define(calculation("pbe").newton(), "chachiyo")
    for other in pickle.loads(pickle.dumps(mf)), mf.to_gks(), wrapped:
        assert other.kernel() == expected


def on_numint(xc, name):
    mf = calculation(xc)
    libxc.define_xc_(mf._numint, get_functional(name), "GGA")
    return mf


@pytest.mark.parametrize(("xc", "name"), [("b3lyp", "chachiyo"), ("b3lyp", "hse06_ms")])
def test_a_bare_numint_takes_a_definition(xc, name):
    assert energy(on_numint(xc, name)) == fresh(name)


@pytest.mark.parametrize(
    ("xc", "name"),
    [("b97m_v", "chachiyo"), ("pbe-d3bj", "chachiyo"), ("pbe", "chachiyo-d4")]
    + [("pbe", "hse06_ms")] * (not hasattr(dft.numint.NumInt, "is_hybrid_xc")),
)
def test_a_bare_numint_refuses_a_name_that_would_change_the_result(xc, name):
    with pytest.raises(ValueError, match=f"Set mf.xc = '{name}'"):
        energy(on_numint(xc, name))
