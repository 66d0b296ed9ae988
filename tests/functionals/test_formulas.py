"""What the body of a user's functional may hold, against mpmath, and how mistakes are explained."""

import math
import random
from types import SimpleNamespace

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from pyscf.dft import libxc
from scipy import special
from systems import assert_same_tensor, random_density

from pyscf_chachiyo import correlation, exchange
from pyscf_chachiyo._engine import kernel

pytestmark = pytest.mark.filterwarnings("ignore:trial")  # they are no real functionals

NUMPY = SimpleNamespace(
    **{name: getattr(np, name, None) or getattr(special, name) for name in vars(reference.MATH)}
)
# Each keeps its arguments in its domain, and its result moderate.
OPERATIONS = [
    lambda m, x, y: x + y,
    lambda m, x, y: 0.3 - x - 2 * y,
    lambda m, x, y: -x * y,
    lambda m, x, y: x / (1.5 + y * y),
    lambda m, x, y: x**3 / (1 + x**2.0),
    lambda m, x, y: (0.5 + x**2) ** -0.37,
    lambda m, x, y: (0.5 + x**2) ** m.tanh(y),
    lambda m, x, y: 1.7 ** m.arctan(x),
    lambda m, x, y: m.sqrt(0.2 + x**2),
    lambda m, x, y: m.cbrt(x - 0.01),
    lambda m, x, y: m.exp(-(x**2)),
    lambda m, x, y: m.log(0.5 + m.abs(x)),
    lambda m, x, y: m.log1p(x * x),
    lambda m, x, y: m.expm1(m.erf(x)),
    lambda m, x, y: m.erfc(x) * m.arcsinh(y),
    lambda m, x, y: m.minimum(x, y + 0.1),
    lambda m, x, y: m.maximum(0.4, x),
    lambda m, x, y: m.where(x > y + 0.1, m.log(x - y - 0.1), y),
    lambda m, x, y: m.where((x <= 0.6) & (y >= -0.2) | (x < -1), x * y, m.tanh(x)),
]


def assert_matches_mpmath(make, monkeypatch, kind=exchange, spin=0, order=3, text="", **values):
    """`make(m)` gives a function `trial` that takes its mathematics from m."""
    kind(make(NUMPY))
    exact = make(reference.MATH)
    exact.__kwdefaults__ = (exact.__kwdefaults__ or {}) | values
    exact = (reference.as_exchange if kind is exchange else reference.as_correlation)(exact)
    rho = reference.with_tau(random_density(spin, 4 - 2 * spin, rho=(0.1, 2), s=(0.1, 1)))
    expected = np.array([reference.rows(exact, x, 80, order) for x in np.moveaxis(rho, -1, 0)]).T
    for back_end in "", "numpy":
        monkeypatch.setenv(kernel.VARIABLE, back_end)
        assert_same_tensor(libxc.eval_xc1(f"trial({text})", rho, spin, order), expected, 1e-11)


@pytest.mark.parametrize("seed", range(24))
def test_random_formulas(seed, monkeypatch):
    def grown(m, *leaves):
        rng, pool = random.Random(seed), list(leaves)
        for operation in [OPERATIONS[seed % len(OPERATIONS)], *rng.choices(OPERATIONS, k=6)]:
            pool.append(operation(m, rng.choice(pool[-3:]), rng.choice(pool)))
        return sum(pool[len(leaves) :])

    def make_exchange(m):
        def trial(rho, sigma, tau, *, a=0.7):
            return grown(m, a, rho, m.log(sigma), m.tanh(a * tau))

        return trial

    def make_correlation(m):
        def trial(rho_b, zeta, sigma, sigma_ab, tau_a, *, a=0.7):
            return grown(m, a, rho_b, m.log(tau_a), m.arcsinh(sigma_ab), zeta, m.log(a + sigma))

        return trial

    make, kind = (make_exchange, exchange) if seed % 2 else (make_correlation, correlation)
    spin = int(seed % 4 < 2)
    assert_matches_mpmath(make, monkeypatch, kind, spin, 3 - spin, "a=0.45", a=0.45)


@pytest.mark.parametrize(
    "body",
    [
        lambda m, x, p: (x - 9) ** p,  # a negative base, to a parameter that is whole
        lambda m, x, p: m.maximum(x - 0.5, 0) ** p,
        lambda m, x, p: m.sqrt(m.maximum(x - 0.5, 0)) + m.maximum(0.5 - x, 0) ** 1.5,
        lambda m, x, p: m.cbrt(m.minimum(x - 0.5, 0)),
        lambda m, x, p: m.where(p > 3.5, m.log(-x), x**p * p**x),
        lambda m, x, p: m.where(x < 1e3, x, m.exp(1e6 * x)),
        lambda m, x, p: (lambda y: m.where(y > 0, (y**1.5) ** 2 * y, y**4))(x - 0.5),
        lambda m, x, p: m.where(x != x, 1 / (x - 1e-300 * p), 2) * (x > 0.5) + x,
        lambda m, x, p: x / (1 + m.exp(900 * (x - 0.4))) + x,
        lambda m, x, p: (lambda e: e / (1 + e) + (1 + e) ** -2 + x)(m.exp(450 + x)),
        lambda m, x, p: 0.25,
    ],
)
def test_hard_corners(body, monkeypatch):
    def make(m):
        def trial(rho, sigma, tau, *, p=3):
            return body(m, rho, p)

        return trial

    assert_matches_mpmath(make, monkeypatch, text="p=2", p=2)


C = 1.0, 0.5, 0.0


def converting(rho):
    return np.maximum(np.asarray(rho, dtype=float), 0.7)


@pytest.mark.parametrize(
    "body",
    [
        lambda rho, c=C: np.polyval(c, rho) + np.polynomial.legendre.legval(rho, c[:2]),
        lambda rho, c=C: (
            np.dot(c, [rho**0, rho, np.sin(rho)])
            + np.asarray(c) @ np.stack([rho, rho, np.cos(rho)])
        ),
        lambda rho, c=C: (
            np.exp(np.stack([c[0] * rho, -rho])).sum(axis=0) + np.sum(np.array(c, dtype=float))
        ),
        lambda rho, c=C: np.select(
            [rho < 0.6, rho < 1], [rho, c[-1] * rho**2], default=np.full_like(rho, c[1])
        ),
        lambda rho, c=C: np.clip(rho, a_min=0.6, a_max=1.3) * rho.clip(min=c[0]) + converting(rho),
        lambda rho, c=C: (
            special.cbrt(rho) + np.tan(rho / 2) + np.sinh(rho) / np.cosh(c[0] * rho) + np.log10(rho)
        ),
        lambda rho, c=C: (
            np.heaviside(rho - 1, 0) * np.sign(c[2]) + np.hypot(rho, 2) + np.arctanh(rho / 300)
        ),
        lambda rho, c=C: special.expit(rho) + np.exp2(rho) * np.log2(rho),
    ],
)
def test_everyday_numpy_against_differences_of_the_function(body, monkeypatch):
    rho, c, h = np.array([0.4, 0.8, 1.7]), (0.9, 0.3, -0.2), 1e-3
    exchange(body, name="trial")
    e = [(x := rho + k * h) * body(x, c) for k in (-2, -1, 0, 1, 2)]
    expected = [body(rho, c), (e[3] - e[1]) / (2 * h), np.diff(e[1:4], 2, 0)[0] / h**2]
    expected.append(np.diff(e, 3, 0).mean(axis=0) / h**3)
    for back_end in "", "numpy":
        monkeypatch.setenv(kernel.VARIABLE, back_end)
        found = libxc.eval_xc1(f"trial(c={list(c)})", rho, deriv=3)
        assert_allclose(found, expected, rtol=1e-4, atol=1e-4)


def test_in_place_operators_and_synonyms():
    @exchange
    def trial(rho, series=(1, 2), flag=True):
        total = np.zeros_like(rho)
        for c in series:
            total += c * np.square(rho)
        total /= -np.clip(rho, None, 1e9)
        return total if flag else 0

    rho = np.array([0.5, 2])
    assert_allclose(libxc.eval_xc1("trial", rho), [-3 * rho, -6 * rho], rtol=1e-15)


def aliased(rho):
    y = rho
    y *= 2
    return rho + y


def masked(rho):
    rho[rho < 1] = 0


@pytest.mark.parametrize(
    ("body", "error", "words"),
    [
        (lambda rho: rho if rho > 1 else -rho, TypeError, "np.where"),
        (lambda rho, a=1.0: rho if a > 0 else -rho, TypeError, "np.where"),
        (lambda rho: np.where(0 < rho < 1, 1, rho), TypeError, "& and |"),
        (lambda rho: max(rho, 1), TypeError, "np.maximum"),
        (lambda rho: math.sqrt(rho), TypeError, "np.sqrt for math.sqrt"),
        (lambda rho, a=1.0: math.exp(a) * rho, TypeError, "NumPy's functions"),
        (lambda rho: float(rho), TypeError, "float()"),
        (lambda rho: np.floor(rho), TypeError, "floor is not supported. Use arithmetic"),
        (lambda rho: special.gamma(rho), TypeError, "gamma is not supported"),
        (lambda rho: rho / np.max(rho), TypeError, "max is not supported"),
        (lambda rho: rho - rho.mean(), TypeError, "mean is not supported"),
        (lambda rho: rho ^ 2, TypeError, "are not supported"),
        (lambda rho: np.exp(rho, where=rho > 1), TypeError, "by position"),
        (lambda rho: rho[0], TypeError, "point by point"),
        (lambda rho: rho * np.ones(3), TypeError, "one value for each point"),
        (lambda rho: rho * (-1) ** 0.5, TypeError, "only real numbers"),
        (masked, TypeError, "np.where"),
        (aliased, TypeError, "another result on arrays"),
        (lambda rho: None, TypeError, "must return"),
        (lambda rho: (rho, rho), TypeError, "must return"),
        (lambda rho, lapl: rho, TypeError, "no argument 'lapl'. Ask for any of rho, sigma, tau"),
        (lambda rho, zeta=0.0: rho, TypeError, "exchange has no argument 'zeta'"),
        (lambda rho, omega: rho, TypeError, "no argument 'omega'"),
        (lambda rho, a=1.0, A=2.0: rho, TypeError, "ignore case"),
        (lambda rho: np.log(rho - 1), ValueError, "not finite at rho = "),
        (lambda rho: (rho - 1) ** (1 / 3), ValueError, "negative number"),
        (lambda rho: rho / 0, ValueError, "not finite"),
    ],
)
def test_mistakes_are_explained_at_the_definition(body, error, words):
    body.__name__ = "mistaken"
    with pytest.raises(error, match="mistaken") as caught:
        exchange(body)
    assert words in str(caught.value)
    with pytest.raises(KeyError):
        libxc.xc_type("mistaken")


@pytest.mark.parametrize("back_end", ["", "numpy"])
def test_what_is_not_finite_on_the_grid_raises_unless_the_density_is_negligible(
    back_end, monkeypatch
):
    @exchange
    def trial(rho, a=1e-5):
        return np.sqrt(rho - a)

    monkeypatch.setenv(kernel.VARIABLE, back_end)
    assert_allclose(libxc.eval_xc1("trial(a=1e-9)", [4, 1e-12, np.nan])[0], [2, 0, np.nan])
    with pytest.raises(ValueError, match=r"trial\(a=2.0\).*not finite.*\[\[1.0\]\]"):
        libxc.eval_xc1("trial(a=2)", [4, 1])


def test_a_number_that_changes_after_the_definition_is_noticed():
    table = [1.0]

    def trial(rho):
        return table[0] * rho

    assert libxc.eval_xc1(exchange(trial).__name__, [3.0])[0] == 3
    table[0] = 2.0
    with pytest.raises(RuntimeError, match="changed since its definition"):
        libxc.eval_xc1("trial", [3.0])
    assert libxc.eval_xc1(exchange(trial).__name__, [3.0])[0] == 6
