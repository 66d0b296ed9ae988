"""The papers' formulas exactly as printed, in mpmath. They share no code with the package."""

import inspect
from functools import cache
from itertools import combinations_with_replacement
from pathlib import Path
from types import SimpleNamespace

import mpmath as mp
import numpy as np

# A third difference by a sigma that moves the energy by 1e-60 of itself takes 225 digits.
DIGITS = 300
STEP = "1e-15"


@cache
def _exchange(rho, sigma):
    third = mp.mpf(1) / 3
    x = mp.sqrt(sigma) / rho ** (4 * third) * 2 / 9 * (mp.pi / 3) ** third
    dirac = -mp.mpf(3) / 4 * (3 / mp.pi * rho) ** third
    log = mp.log(x + 1)
    return rho * dirac * (3 * x**2 + mp.pi**2 * log) / ((3 * x + mp.pi**2) * log)


def chachiyo_x(rho_a, rho_b, sigma_aa, sigma_ab, sigma_bb):
    return (_exchange(2 * rho_a, 4 * sigma_aa) + _exchange(2 * rho_b, 4 * sigma_bb)) / 2


def chachiyo_c(rho_a, rho_b, sigma_aa, sigma_ab, sigma_bb):
    third = mp.mpf(1) / 3
    rho = rho_a + rho_b
    zeta = (rho_a - rho_b) / rho
    rs = (3 / (4 * mp.pi * rho)) ** third
    eps_0, eps_1 = (
        mp.mpf(a) * mp.log(1 + mp.mpf(b) / rs + mp.mpf(b) / rs**2)
        for a, b in [("-0.01554535", "20.4562557"), ("-0.007772675", "27.4203609")]
    )
    g = ((1 + zeta) ** (2 * third) + (1 - zeta) ** (2 * third)) / 2
    eps = eps_0 + (eps_1 - eps_0) * 2 * (1 - g**3)
    gradient = mp.sqrt(sigma_aa + 2 * sigma_ab + sigma_bb)
    t = (mp.pi / 3) ** (third / 2) * gradient / (4 * rho ** (7 * third / 2))
    return rho * eps * (1 + t**2) ** (mp.mpf("0.06672632") / eps)


ENERGY_PER_VOLUME = {"chachiyo_x": chachiyo_x, "chachiyo_c": chachiyo_c}


# What a user's formula takes from NumPy and SciPy.
MATH = SimpleNamespace(
    **{
        name: getattr(mp, name)
        for name in ["sqrt", "exp", "log", "log1p", "expm1", "tanh", "erf", "erfc"]
    },
    cbrt=lambda x: mp.sign(x) * mp.cbrt(abs(x)),
    arctan=mp.atan,
    arcsinh=mp.asinh,
    abs=abs,
    minimum=min,
    maximum=max,
    where=lambda condition, yes, no: yes if condition else no,
)


def with_tau(rho, alpha=(0.05, 6), seed=1):
    """One more row, with (tau - tau_W) / tau_uniform log-uniform in the range `alpha`."""
    n, gradient = rho[..., :1, :], rho[..., 1:, :]
    uniform = 0.3 * n * (3 * np.pi**2 * n * (rho.ndim - 1)) ** (2 / 3)
    alpha = 10 ** np.random.default_rng(seed).uniform(*np.log10(alpha), n.shape)
    tau = (gradient**2).sum(axis=-2, keepdims=True) / (8 * n) + alpha * uniform
    return np.concatenate([rho, tau], axis=-2)


def call(function, **given):
    return function(**{k: given[k] for k in inspect.signature(function).parameters if k in given})


def as_exchange(function):
    def one_spin(rho, sigma, tau):
        return rho * call(function, rho=2 * rho, sigma=4 * sigma, tau=2 * tau)

    return lambda a, b, aa, ab, bb, ta=0, tb=0: one_spin(a, aa, ta) + one_spin(b, bb, tb)


def as_correlation(function):
    def per_volume(rho_a, rho_b, sigma_aa, sigma_ab, sigma_bb, tau_a=0, tau_b=0):
        given = {name: x for name, x in locals().items() if name != "function"}
        given |= {"sigma": sigma_aa + 2 * sigma_ab + sigma_bb, "tau": tau_a + tau_b}
        rho = rho_a + rho_b
        return rho * call(function, rho=rho, zeta=(rho_a - rho_b) / rho, **given)

    return per_volume


@cache
def examples():
    """The energies per volume of examples/functionals.py, with mpmath in the place of NumPy."""
    found = {}

    def keep(kind):
        return lambda function: (found.update({function.__name__: kind(function)}), function)[1]

    source = (Path(__file__).parents[1] / "examples" / "functionals.py").read_text("utf-8")
    names = {"np": MATH, "pi": mp.pi, "exchange": keep(as_exchange)}
    names["correlation"] = keep(as_correlation)
    exec(source[source.index("BETA = ") :], names)
    return found


def rows(functional, rho, digits=DIGITS, order=3):
    """eval_xc1's rows at one point, by central differences, for a name or an energy per volume.

    rho has the shape (rows,) or (2, rows), with 4 rows for a GGA and 5 for a meta-GGA.
    """
    with mp.workdps(digits):
        polarised = ENERGY_PER_VOLUME.get(functional, functional)
        if rho.ndim == 1:
            total, *rest = map(mp.mpf, rho)
            point = [total, mp.fdot(rest[:3], rest[:3]), *rest[3:]]

            def energy(rho, sigma, *tau):
                return polarised(rho / 2, rho / 2, *[sigma / 4] * 3, *[t / 2 for t in tau] * 2)
        else:
            (rho_a, *a), (rho_b, *b) = ([mp.mpf(x) for x in channel] for channel in rho)
            total = rho_a + rho_b
            sigmas = (mp.fdot(x[:3], y[:3]) for x, y in [(a, a), (a, b), (b, b)])
            point = [rho_a, rho_b, *sigmas, *a[3:], *b[3:]]
            energy = polarised

        steps = [x * mp.mpf(STEP) for x in point]

        origin = (0,) * len(point)

        @cache
        def difference(variables, shifts=origin):
            if not variables:
                return energy(*(x + n * h for x, n, h in zip(point, shifts, steps, strict=True)))
            i, rest = variables[0], variables[1:]
            up, down = ((*shifts[:i], shifts[i] + d, *shifts[i + 1 :]) for d in (1, -1))
            return (difference(rest, up) - difference(rest, down)) / (2 * steps[i])

        def derivative(variables):
            rounding = 1e9 * mp.eps * difference(()) / mp.fprod(steps[i] for i in variables)
            return difference(variables) if abs(difference(variables)) > abs(rounding) else 0

        values = [energy(*point) / total]
        for n in range(1, order + 1):
            values += map(derivative, combinations_with_replacement(range(len(point)), n))
        return [float(value) for value in values]
