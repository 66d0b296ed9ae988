"""Arrays as parameters and as layers, against differences of the function on real arrays."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyscf.dft import libxc
from scipy import special
from systems import kohn_sham, molecule

from pyscf_chachiyo import exchange, parameter_gradient
from pyscf_chachiyo._engine import kernel
from pyscf_chachiyo._engine.formula import flattened
from pyscf_chachiyo._functionals.definition import FUNCTIONALS
from pyscf_chachiyo._functionals.evaluate import by_parameters

pytestmark = pytest.mark.filterwarnings("ignore:.*per volume", "ignore:.*this replaces")

RHO = np.array([0.4, 0.8, 1.7])
W, B = np.array([[0.9, -0.4], [-0.7, 0.2], [0.3, 0.5]]), np.array([0.1, 0.45, -0.3])
V = np.array([0.5, -0.2, 0.8])


@pytest.fixture(autouse=True)
def on_numpy(monkeypatch):
    monkeypatch.setenv(kernel.VARIABLE, "numpy")


def converged(xc, basis="6-31g"):
    mf = kohn_sham(molecule("He", basis), xc).set(conv_tol=1e-13, conv_tol_grad=1e-8)
    mf.grids.atom_grid, mf.grids.prune = (30, 6), None
    return mf.run()


def slope(f, h=1e-4):
    return (f(-2 * h) - 8 * f(-h) + 8 * f(h) - f(2 * h)) / (12 * h)


def assert_follows_the_function(net):
    """In its value, its potential, and its derivative by the weights w along one direction."""
    exchange(net, name="layers")
    potential = slope(lambda h: (RHO + h) * net(RHO + h))
    assert_allclose(libxc.eval_xc1("layers", RHO), [net(RHO), potential], rtol=1e-8, atol=1e-11)
    direction = np.arange(1.0, 7).reshape(W.shape)
    found = direction.ravel() @ by_parameters(FUNCTIONALS["layers"], RHO[None, None])[: W.size]
    assert_allclose(found, slope(lambda h: RHO * net(RHO, W + h * direction)), 1e-8, 1e-10)


@pytest.mark.parametrize(
    "activation",
    [
        *(np.tanh, np.sin, np.cos, np.tan, np.arctan, np.sinh, np.cosh, np.arcsinh, np.cbrt, abs),
        *(np.exp, np.expm1, np.exp2, np.square, np.reciprocal, np.sign, np.ones_like),
        *(special.erf, special.erfc, special.expit, special.cbrt),
        lambda h: np.log(np.sqrt(2 + h)) + np.log1p(h / 2) + np.log2(2 + h) + np.log10(2 + h),
        lambda h: np.arctanh(h / 9) + np.hypot(h, 2) + 2**h,
        lambda h: np.maximum(h, 0) + np.minimum(0.2, h),
        lambda h: np.where((h > 0) & ~(h >= 0.9) | (h < -0.5), h, np.expm1(h)),
        lambda h: np.select([h < 0, h < 0.5], [h, h**2], default=np.full_like(h, 0.3)),
        lambda h: np.clip(h, -0.2, 0.6) + h.clip(min=0) + np.zeros_like(h),
        lambda h: h * np.heaviside(h, 0.5),
        lambda h: np.polyval(V, h) + np.polynomial.legendre.legval(h, V),
        lambda h: np.exp(h) / np.exp(h).sum(axis=0) - h.mean(axis=0),
    ],
)
def test_every_listed_function_works_on_a_layer(activation):
    def net(rho, w=W, b=B):
        return V @ activation(w @ np.stack([np.tanh(rho), 1 / (1 + rho)]) + b[:, None])

    assert_follows_the_function(net)


def in_place(rho, w=W, a=0.3):
    h = w @ np.vstack([rho, np.cbrt(rho)])
    h += a
    h *= B[:, None]
    return np.sum(np.maximum(a * rho, h), axis=0)


@pytest.mark.parametrize(
    "net",
    [
        lambda rho, w=W, b=B: np.maximum(np.stack([rho, rho**2], axis=-1) @ w.T + b, 0) @ V,
        lambda rho, w=W: special.erf(np.column_stack([rho, np.ones_like(rho)]) @ w.T).dot(V),
        lambda rho, w=W: np.dot(V, np.maximum(np.dot(w, np.array([rho, rho**2])), 0)),
        lambda rho, w=W: (V * special.expit(rho[:, None] * w[:, 0] + w[:, 1])).sum(axis=1),
        lambda rho, w=W: (V[None] @ np.tanh(np.outer(np.maximum(w, 0).sum(axis=1), rho)))[0],
        lambda rho, w=W: np.maximum(np.asarray(w, dtype=float) @ [rho, rho**2], 0).sum(axis=0),
        in_place,
    ],
)
def test_the_usual_layouts_of_a_network(net):
    assert_follows_the_function(net)


@pytest.mark.parametrize("default", [W, W.tolist(), tuple(map(tuple, W)), list(W), W.astype(int)])
def test_any_nesting_is_a_parameter_of_that_shape(default):
    @exchange
    def nested(rho, w=default):
        assert isinstance(w, type(default)) and isinstance(w[0], type(default[0]))
        return -np.cbrt(rho) * (0.7 + w[2][0] / 9 + 0 * w[0][1])

    mf = converged("nested(w=[[0, 1], [2, 3], [0.9, -5e-1],]),")
    assert mf.e_tot == pytest.approx(converged(f"{0.8 / 0.75 / np.cbrt(3 / np.pi)}*lda,").e_tot)
    expected = [[0, 0], [0, 0], [mf.scf_summary["exc"] / 0.8 / 9, 0]]
    assert_allclose(parameter_gradient(mf)["nested"]["w"], expected, rtol=1e-7)
    for wrong in "[1, 2, 3, 4, 5, 6]", "[[1, 2, 3], [4, 5, 6]]", "[[1, 2], [3, 4], [5, 6]":
        with pytest.raises(ValueError, match="w takes a list of 3"):
            libxc.xc_type(f"nested(w={wrong}),")


def test_a_network_with_300_weights_against_differences_of_the_energy():
    def layers(seed):
        shapes = (12, 2), (12,), (18, 12), (18,), (18,), (12,)
        return [np.random.default_rng([seed, *s]).normal(size=s) / 4 for s in shapes]

    weights, direction = layers(0), layers(1)
    assert len(flattened({"w": weights})) == 300

    @exchange
    def network(rho, sigma, w=weights):
        x = np.stack([rho / (1 + rho), sigma / (sigma + 38 * rho ** (8 / 3))])
        first = special.erf(w[0] @ x + w[1][:, None])
        second = special.expit(w[2] @ first + w[3][:, None])
        return -0.74 * np.cbrt(rho) * (1 + 0.2 * np.tanh(w[4] @ second + w[5] @ first))

    def energy(h):
        moved = [(w + h * d).tolist() for w, d in zip(weights, direction, strict=True)]
        return converged(f"network(w={moved}),").e_tot

    found = parameter_gradient(converged("network,"))["network"]["w"]
    assert [x.shape for x in found] == [w.shape for w in weights]
    assert sum(map(np.vdot, found, direction)) == pytest.approx(slope(energy, 2e-3), rel=1e-6)


def test_past_the_limit_only_the_gradient_is_refused():
    weights = np.full((7, 143), 1 / 1001)
    exchange(lambda rho, w=weights: -0.75 * np.cbrt(3 * rho / np.pi) * w.sum(), name="huge")
    mf = converged("huge,")
    assert mf.e_tot == pytest.approx(converged("lda,").e_tot, abs=1e-10)
    with pytest.raises(ValueError, match=r"huge has 1,001 .* limit is 1,000"):
        parameter_gradient(mf.set(get_veff=None))


def test_a_parameter_that_stands_only_in_a_condition_is_named():
    @exchange
    def stepped(rho, a=0.1, c=(0.7, 0.5), floor=0.01, unused=1.0):
        return -np.cbrt(np.maximum(rho, floor)) * (np.where(rho > 2 * a, c[0], 1) + (rho < c[1]))

    # One basis function fixes the density, so that the SCF converges in spite of the steps.
    mf, moved = (converged(xc, "sto-3g") for xc in ("stepped,", "stepped(a=0.2),"))
    with pytest.warns(RuntimeWarning, match=r"in stepped, a, c\[1\] stands only in a condition"):
        assert parameter_gradient(mf)["stepped"]["a"] == 0
    assert abs(moved.e_tot - mf.e_tot) > 0.01


@pytest.mark.parametrize(
    "body",
    [lambda rho, w=B: float(w[0]) * np.cbrt(rho), lambda rho, w=B, W=1: W * w[0] * np.cbrt(rho)],
)
def test_an_array_that_cannot_vary_works_and_is_named(body):
    with pytest.warns(UserWarning, match="w stays a constant"):
        exchange(body, name="frozen")
    assert_allclose(libxc.eval_xc1("frozen", RHO)[0], 0.1 * np.cbrt(RHO))


def test_a_default_that_is_changed_in_place_is_noticed():
    weights = B.copy()
    exchange(lambda rho, w=weights: w[0] * np.cbrt(rho), name="trained")
    weights += 1
    with pytest.raises(RuntimeError, match="changed since its definition"):
        libxc.eval_xc1("trained", RHO)


@pytest.mark.parametrize("body", [lambda rho: rho / np.sum(rho), lambda rho: rho - np.mean(rho)])
def test_a_sum_over_the_points_is_refused(body):
    with pytest.raises(TypeError, match="sum over the points"):
        exchange(body, name="nonlocal_x")
