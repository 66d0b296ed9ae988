"""The papers' formulas exactly as printed, in mpmath. They share no code with the package."""

from functools import cache
from itertools import combinations_with_replacement

import mpmath as mp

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


def rows(name, rho):
    """eval_xc1's rows at one point, rho of shape (4,) or (2, 4), by central differences."""
    with mp.workdps(DIGITS):
        polarised = ENERGY_PER_VOLUME[name]
        if rho.ndim == 1:
            total, *gradient = map(mp.mpf, rho)
            point = [total, mp.fdot(gradient, gradient)]

            def energy(rho, sigma):
                return polarised(rho / 2, rho / 2, sigma / 4, sigma / 4, sigma / 4)
        else:
            (rho_a, *a), (rho_b, *b) = ([mp.mpf(x) for x in channel] for channel in rho)
            total = rho_a + rho_b
            point = [rho_a, rho_b, mp.fdot(a, a), mp.fdot(a, b), mp.fdot(b, b)]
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
        for n in 1, 2, 3:
            values += map(derivative, combinations_with_replacement(range(len(point)), n))
        return [float(value) for value in values]
