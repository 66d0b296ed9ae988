"""Users' parameters, names and ranges, and the functionals of examples/more_functionals.py."""

import warnings
from dataclasses import dataclass
from functools import partial

import functionals
import numpy as np
import pytest
from more_functionals import attenuation, my_op
from numpy.testing import assert_allclose
from pyscf.dft import libxc
from systems import molecule, random_density, solved, spherical

from pyscf_chachiyo import correlation, exchange
from pyscf_chachiyo._functionals.evaluate import _kernel

RHO = np.array([0.3, 2.0])


@pytest.mark.parametrize("omega", [0.1, 3])
def test_the_tails_need_no_care_at_any_range(omega):
    ours, theirs = (f"LR_HF({omega}) + {x}, vwn" for x in ("my_short_slater", "lda_x_erf"))
    ours, theirs = (solved(spherical("Li", xc, spin=1)).e_tot for xc in (ours, theirs))
    assert ours == pytest.approx(theirs, abs=1e-9)
    assert abs(attenuation(1e4) * 36e8 - 1) > 1  # as printed, it is noise there


def test_a_correlation_without_self_interaction_leaves_hydrogen_alone():
    with_op, without = (solved(spherical("H", xc, spin=1)).e_tot for xc in ("b88,my_op", "b88,"))
    assert with_op == pytest.approx(without, abs=1e-11)


@pytest.mark.parametrize(
    ("ours", "theirs", "omega"),
    [
        ("LR_HF(0.5) + my_short_slater, vwn", "LR_HF(0.5) + lda_x_erf, vwn", None),
        ("LR_HF(0.5) + my_short_slater, vwn", "LR_HF(0.7) + lda_x_erf, vwn", 0.7),
        ("my_short_slater + hse06_ms", "my_short_slater(omega=0.11) + hse06_ms", None),
        ("my_short_slater, vwn", "my_short_slater(omega=0.3), vwn", None),
    ],
)
def test_an_omega_that_is_left_unset_follows_the_range(ours, theirs, omega):
    found = [spherical("He", xc) for xc in (ours, theirs)]
    for mf in found if omega else ():
        mf.omega = omega
    assert found[0].kernel() == pytest.approx(found[1].kernel(), abs=1e-10)


@pytest.mark.parametrize(
    ("other", "omega"),
    [("gga_x_hjs_pbe", 0.11), ("gga_x_sfat", 0.44), ("wpbeh_ms", 0.11), ("0.2*HF + b88", 0.3)],
)
def test_an_unset_omega_follows_a_semilocal_term_too_and_else_keeps_its_default(other, omega):
    rho = random_density(0)
    both, alone = (
        libxc.eval_xc1(xc, rho)[0] for xc in (f"my_short_slater + {other},", f"{other},")
    )
    assert_allclose(both - alone, libxc.eval_xc1("lda_x_erf,", rho[0], omega=omega)[0], rtol=1e-9)


def test_mf_omega_needs_no_exact_exchange_and_an_omega_that_is_set_stays():
    expected = spherical("He", "my_short_slater(omega=0.6),").kernel()
    assert spherical("He", "my_short_slater,").set(omega=0.6).kernel() == pytest.approx(expected)
    found = libxc.eval_xc1("LR_HF(0.5) + my_short_slater(omega=0.3),", RHO, omega=0.7)
    assert_allclose(found, libxc.eval_xc1("lda_x_erf,", RHO, omega=0.3), rtol=1e-12)


def test_new_values_of_a_vector_compile_nothing():
    rho, before = random_density(0), _kernel.cache_info().misses
    for a in 1.0, -2e-3, 0.5:
        found = libxc.eval_xc1(f"my_optx(a = [{a}, 0,], GAMMA=1), ", rho, deriv=0)
        assert_allclose(found, a * libxc.eval_xc1("lda,", rho[0], deriv=0), rtol=1e-13)
    assert _kernel.cache_info().misses <= before + 1


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ("a=[1]", "a takes a list of 2"),
        ("a=1", "a takes a list of 2"),
        ("a=[1 2]", "with commas"),
        ("gamma=[1]", "gamma takes one number"),
        ("a=[1, nan]", "finite"),
        ("a=(1, 2)", r"c=\[1, 0.8\]"),
        ("a=[np.float64(1.0), np.float64(2.0)]", "tolist"),
    ],
)
def test_vectors_that_are_refused(values, words):
    with pytest.raises(ValueError, match=words):
        libxc.xc_type(f"my_optx({values}),")


def test_a_tuple_that_is_counted_with_stays_a_constant():
    @exchange
    def counting(rho, n=(2, 3), c=(1.0, 2.0)):
        return sum(c[i] for i in range(n[0])) * np.cbrt(rho)

    assert_allclose(libxc.eval_xc1("counting(c=[3, 4])", RHO)[0], 7 * np.cbrt(RHO))
    with pytest.raises(ValueError, match="no parameter 'n'"):
        libxc.xc_type("counting(n=[1, 2])")


@dataclass
class Scaled:
    factor: float

    def __call__(self, rho):
        return self.factor * functionals.my_slater(rho)


def factory(factor):
    return lambda rho: factor * functionals.my_slater(rho)


@pytest.mark.filterwarnings("error")
def test_anything_callable_can_have_a_name():
    exchange(factory(1), name="first")
    exchange(name="second")(factory(2))
    correlation(name="third")(Scaled(4))
    correlation(partial(lambda k, rho: k * functionals.my_slater(rho), 8), name="fourth")
    found = libxc.eval_xc1("first + second, third + fourth", RHO)
    assert_allclose(found, 15 * libxc.eval_xc1("lda,", RHO))
    with pytest.raises(ValueError, match="name='my_name'"):
        exchange(Scaled(1))


def test_a_factory_that_uses_one_name_twice_is_told():
    exchange(factory(1), name="twice")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        exchange(factory(1), name="twice")
        exchange(lambda rho: np.cbrt(rho), name="twice")
        exchange(factory(1), name="twice")
    with pytest.warns(UserWarning, match="its own name="):
        exchange(factory(2), name="twice")


@pytest.mark.parametrize(
    ("kind", "body", "words"),
    [
        (exchange, lambda rho, sigma: rho * functionals.my_b88(rho, sigma), "per volume"),
        (
            exchange,
            lambda rho: rho ** (4 / 3) * (1 - attenuation(0.1 / np.cbrt(rho))),
            "per volume",
        ),
        (correlation, lambda rho, zeta: rho * functionals.my_vwn5(rho, zeta), "per volume"),
        (exchange, lambda rho, sigma=0.3: sigma * np.cbrt(rho) / (1 + sigma), "Rename"),
    ],
)
def test_likely_mistakes_get_a_warning(kind, body, words):
    with pytest.warns(UserWarning, match=words):
        kind(body, name="doubtful")


@pytest.mark.filterwarnings("error")
def test_short_range_exchange_per_electron_gets_no_warning():
    exchange(lambda rho: -np.cbrt(rho) * attenuation(2 / np.cbrt(rho)), name="very_short")


def test_the_message_for_a_function_or_a_suffix_says_what_works():
    with pytest.raises(TypeError, match="'my_op, pbe'"):
        spherical("He", my_op).kernel()
    dimer = molecule("He 0 0 0; He 0 0 3", "sto-3g")
    with pytest.raises(NotImplementedError, match=r"mf\.disp = 'd3bj:pbe'"):
        dimer.RKS(xc="my_optx,lyp-d3bj").kernel()
    if hasattr(libxc, "register_custom_functional_"):  # newer PySCF
        found = dimer.RKS(xc="my_optx,lyp").run(disp="d3bj:pbe").scf_summary["dispersion"]
        assert found == dimer.RKS(xc="pbe-d3bj").get_dispersion() < 0
