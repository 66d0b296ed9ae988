"""xc strings and array layouts, against the same strings spelt with LibXC's names."""

import numpy as np
import pytest
from pyscf import dft
from pyscf.dft import libxc
from systems import LIBXC, C, X, assert_matches_libxc, kohn_sham, molecule, random_density

N_POINTS = 19  # the length of no other axis
SPELLINGS = [
    ("chachiyo", LIBXC),
    ("chachiyo,chachiyo", LIBXC),
    (" ChaChiyo , CHACHIYO\n", LIBXC),
    (("chachiyo", "chachiyo"), LIBXC),
    ("chachiyo_x + chachiyo_c", LIBXC),
    ("chachiyo_c, chachiyo_x", LIBXC),
    ("chachiyo,", f"{X},"),
    ("chachiyo_x", f"{X},"),
    (",chachiyo", f",{C}"),
    ("chachiyo_c", f",{C}"),
    (f"{X},chachiyo", LIBXC),
    ("chachiyo,chachiyo_mod", f"{X},lda_c_chachiyo_mod"),
    (".5*chachiyo + chachiyo*25e-2", f"0.75*{X},0.75*{C}"),
    ("-1e-1*chachiyo + b88,", f"-0.1*{X} + b88,"),
    ("pbe - 0.25*chachiyo, pbe", f"-0.25*{X} + pbe, pbe"),
    ("pbe + chachiyo - 1e-1*b88,", f"pbe + {X} - 0.1*b88,"),
    ("chachiyo - b88", f"{X} + {C} - b88"),
    ("chachiyo-0.1*b88", f"{X} + {C} - 0.1*b88"),
    ("b88-chachiyo*0.1", f"b88 - 0.1*{X} - 0.1*{C}"),
    ("b88-chachiyo_x", f"b88 - {X}"),
    ("chachiyo-b88,", f"{X} - b88,"),
    ("chachiyo,vwn", f"{X},vwn"),
    ("0.5*chachiyo + 0.5*slater, lyp", f"0.5*{X} + 0.5*slater, lyp"),
    ("chachiyo,130", f"{X},pbe"),
    ("tpss,chachiyo", f"tpss,{C}"),
    ("0.5*m06-l + 0.5*chachiyo", f"0.5*m06-l + 0.5*{X} + 0.5*{C}"),
    ("0.5*b3lyp + 0.5*chachiyo", f"0.5*b3lyp + 0.5*{X} + 0.5*{C}"),
    ("0.25*HF + 0.75*chachiyo, chachiyo", f"0.25*HF + 0.75*{X}, {C}"),
    ("0.2*SR_HF(0.3) + 0.8*chachiyo,", f"0.2*SR_HF(0.3) + 0.8*{X},"),
    ("RSH(0.3, 0.6, -0.4) + 0.5*chachiyo, chachiyo", f"RSH(0.3, 0.6, -0.4) + 0.5*{X}, {C}"),
    ("0.5*camb3lyp + 0.5*chachiyo", f"0.5*camb3lyp + 0.5*{X} + 0.5*{C}"),
    ("0.5*vv10 + 0.5*chachiyo", f"0.5*vv10 + 0.5*{X} + 0.5*{C}"),
]
QUESTIONS = [
    "xc_type",
    "is_lda",
    "is_gga",
    "is_meta_gga",
    "is_hybrid_xc",
    "is_nlc",
    "hybrid_coeff",
    "rsh_coeff",
    "nlc_coeff",
    "max_deriv_order",
]


def density_for(xc, spin):
    rho = random_density(spin, n=N_POINTS)
    if libxc.xc_type(xc) != "MGGA":
        return rho
    weizsacker = (rho[..., 1:, :] ** 2).sum(axis=-2, keepdims=True) / (8 * rho[..., :1, :])
    tau = weizsacker + rho[..., :1, :] ** (5 / 3)
    return np.concatenate([rho, 0 * tau, tau], axis=-2)


def assert_same(found, expected):
    """Nested lists of arrays, with None in the same places."""
    if isinstance(expected, list | tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    elif expected is None:
        assert found is None
    else:
        points = expected.shape.index(N_POINTS)
        assert_matches_libxc(*(np.moveaxis(a, points, -1) for a in (found, expected)), rtol=1e-8)


@pytest.mark.parametrize(("ours", "theirs"), SPELLINGS)
def test_pyscf_is_told_the_same(ours, theirs):
    for question in QUESTIONS:
        assert getattr(libxc, question)(ours) == getattr(libxc, question)(theirs), question
    (exact, numbers), expected = libxc.parse_xc(ours), libxc.parse_xc(theirs)
    assert (exact, dict(numbers)) == (expected[0], pytest.approx(dict(expected[1])))


@pytest.mark.parametrize("spin", [0, 1])
@pytest.mark.parametrize(("ours", "theirs"), SPELLINGS)
def test_arrays_are_the_same(ours, theirs, spin):
    rho = density_for(theirs, spin)
    for function in libxc.eval_xc, libxc.eval_xc1, libxc.eval_xc_eff:
        for deriv in range(4):
            assert_same(*(function(xc, rho, spin=spin, deriv=deriv) for xc in (ours, theirs)))


@pytest.mark.parametrize("owner", [libxc, dft.numint.NumInt()])
def test_arguments_by_position_and_by_keyword(owner):
    rho = density_for(LIBXC, 1)
    calls = [
        lambda xc: owner.eval_xc(xc, rho, 1, 0, 2, None, 0),
        lambda xc: owner.eval_xc(
            xc_code=xc, rho=rho, spin=1, relativity=0, deriv=2, omega=None, verbose=0
        ),
        lambda xc: owner.eval_xc1(xc, rho, 1, 2, None),
        lambda xc: owner.eval_xc1(xc_code=xc, rho=rho, spin=1, deriv=2, omega=None),
        lambda xc: owner.eval_xc_eff(xc, rho, 2, None),
        lambda xc: owner.eval_xc_eff(xc_code=xc, rho=rho, deriv=2, omega=None),
    ]
    for call in calls:
        assert_same(call("chachiyo"), call(LIBXC))
    assert owner.hybrid_coeff(xc_code="0.2*hf + chachiyo", spin=1) == 0.2


def test_omega_reaches_the_libxc_part():
    rho = density_for(LIBXC, 0)
    found = libxc.eval_xc1("ityh,chachiyo", rho, omega=0.7)
    assert_same(found, libxc.eval_xc1(f"ityh,{C}", rho, omega=0.7))
    assert not np.allclose(found, libxc.eval_xc1("ityh,chachiyo", rho))


@pytest.mark.parametrize(
    ("xc", "error", "words"),
    [
        ("chachyo", KeyError, "CHACHYO"),
        ("chachiyo,chachiyoo", KeyError, "CHACHIYOO"),
        ("chachiyo + nonsense", KeyError, "NONSENSE"),
        ("chachiyo-d3bj", NotImplementedError, "dispersion.*-d3bj.*'chachiyo-d4'"),
        ("CHACHIYO,LYP-D4", NotImplementedError, "dispersion.*-D4"),
        ("chachiyo-pbe", ValueError, "comma.*'chachiyo,pbe'"),
        ("Chachiyo-LDA", ValueError, "comma.*'chachiyo,vwn'"),
        ("b88-chachiyo", ValueError, "comma"),
        ("chachiyo_x-chachiyo_c", ValueError, "comma"),
        ("0.25*HF + 0.75*chachiyo-lyp", ValueError, "comma"),
        ("berrondo-lyp", ValueError, "comma"),
        ("wpbeh_ms-pbe", ValueError, "comma"),
        ("chachiyo,pbe-d3zero", NotImplementedError, "dispersion"),
        ("2*chachiyo*3", ValueError, "cannot read"),
        ("inf*chachiyo,", ValueError, "cannot read"),
        ("1/2*chachiyo,", ValueError, "cannot read"),
        ("chachiyo(0.3),", ValueError, "cannot read"),
        ("1e999*chachiyo", ValueError, "not finite"),
        ("chachiyo,chachiyo,", ValueError, "comma"),
    ],
)
def test_bad_strings_stop_the_scf(xc, error, words):
    with pytest.raises(error, match=words):
        kohn_sham(molecule("He"), xc).run()


def test_missing_derivative_orders_are_named():
    assert libxc.test_deriv_order("chachiyo", 3)
    assert not libxc.test_deriv_order("chachiyo", 4)
    with pytest.raises(NotImplementedError, match="order 0 to 3, not 4"):
        libxc.eval_xc1("chachiyo", random_density(0), deriv=4)


@pytest.mark.skipif(libxc.max_deriv_order("wpbeh,") > 2, reason="this LibXC has third derivatives")
def test_a_derivative_order_that_the_libxc_part_lacks_is_named():
    with pytest.raises(NotImplementedError, match=r"wpbeh.*order 0 to 2, not 3"):
        libxc.test_deriv_order("wpbeh,chachiyo", 3, raise_error=True)


@pytest.mark.parametrize("xc", ["hse06_ms", "wpbeh_ms,chachiyo", "berrondo,chachiyo"])
def test_a_back_end_is_refused_where_libxc_has_no_such_functional(xc):
    with pytest.raises(NotImplementedError, match="GPU"):
        libxc.parse_xc(xc)


@pytest.mark.parametrize(
    ("xc", "shape", "spin"),
    [
        ("chachiyo", (9,), 0),
        ("chachiyo", (4, 9), 1),
        ("chachiyo", (2, 4, 9), 0),
        ("tpss,chachiyo", (4, 9), 0),
    ],
)
def test_a_wrong_shape_is_named(xc, shape, spin):
    with pytest.raises(ValueError, match="needs rho of shape"):
        libxc.eval_xc(xc, np.ones(shape), spin)
