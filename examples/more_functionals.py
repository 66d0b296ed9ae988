"""More functionals typed from their papers: with vectors of parameters, and with a range.

Import this file, and `mf.xc` knows them. The tests hold each against LibXC.
"""

import numpy as np
from functionals import my_b88, my_pbe_x, my_slater, pw92, s_squared, tau_uniform, wigner_radius
from numpy import pi
from numpy.polynomial.polynomial import polyval
from scipy.special import erf

from pyscf_chachiyo import correlation, exchange


def x_squared(rho_s, sigma_s):
    return sigma_s / rho_s ** (8 / 3)


def becke_series(c, gamma, x2):
    return polyval(gamma * x2 / (1 + gamma * x2), c)


def stoll(rho_a, rho_b, uniform=pw92):
    """The uniform gas's correlation per volume: of each spin with itself, and between the two."""
    rho = rho_a + rho_b
    aa, bb = (rho_s * uniform(wigner_radius(rho_s), 1) for rho_s in (rho_a, rho_b))
    return aa, bb, rho * uniform(wigner_radius(rho), (rho_a - rho_b) / rho) - aa - bb


def pw92_as_printed(rs, zeta):
    """With the paper's rounded constants, which LibXC's B97 keeps."""

    def g(A, a1, *b):
        return -2 * A * (1 + a1 * rs) * np.log1p(1 / (2 * A * polyval(np.sqrt(rs), (0, *b))))

    paramagnetic = g(0.031091, 0.21370, 7.5957, 3.5876, 1.6382, 0.49294)
    ferromagnetic = g(0.015545, 0.20548, 14.1189, 6.1977, 3.3662, 0.62517)
    stiffness = -g(0.016887, 0.11125, 10.357, 3.6231, 0.88026, 0.49671) / 1.709921
    f = ((1 + zeta) ** (4 / 3) + (1 - zeta) ** (4 / 3) - 2) / (2 ** (4 / 3) - 2)
    return paramagnetic + f * (stiffness + (ferromagnetic - paramagnetic - stiffness) * zeta**4)


@exchange
def my_b97_x(rho, sigma, c=(0.8094, 0.5073, 0.7481)):
    """A. D. Becke, J. Chem. Phys. 107, 8554 (1997)."""
    return my_slater(rho) * becke_series(c, 0.004, x_squared(rho / 2, sigma / 4))


@correlation
def my_b97_c(
    rho_a,
    rho_b,
    sigma_aa,
    sigma_bb,
    same=(0.1737, 2.3487, -2.4868),
    opposite=(0.9454, 0.7471, -4.5961),
):
    """A. D. Becke, J. Chem. Phys. 107, 8554 (1997)."""
    a, b = x_squared(rho_a, sigma_aa), x_squared(rho_b, sigma_bb)
    factors = [becke_series(same, 0.2, x2) for x2 in (a, b)]
    factors.append(becke_series(opposite, 0.006, (a + b) / 2))
    terms = np.stack(stoll(rho_a, rho_b, pw92_as_printed)) * np.stack(factors)
    return terms.sum(axis=0) / (rho_a + rho_b)


C_F = 3 / 5 * (6 * pi**2) ** (2 / 3)
M06L_A = 0.3987756, 0.2548219, 0.3923994, -2.103655, -6.302147, 10.97615, 30.97273, -23.18489
M06L_A += -56.73480, 21.60364, 34.21814, -9.049762
M06L_D = 0.6012244, 0.004748822, -0.008635108, -0.000009308062, 0.00004482811


def vs98(d, alpha, x2, z):
    g = 1 + alpha * (x2 + z)
    return np.dot(d, np.stack([1 / g, x2 / g**2, z / g**2, x2**2 / g**3, x2 * z / g**3]))


@exchange
def my_m06l_x(rho, sigma, tau, a=M06L_A, d=M06L_D):
    """Y. Zhao and D. G. Truhlar, J. Chem. Phys. 125, 194101 (2006)."""
    w = (tau_uniform(rho) - tau) / (tau_uniform(rho) + tau)
    h = vs98(d, 0.00186726, x_squared(rho / 2, sigma / 4), tau / (rho / 2) ** (5 / 3) - C_F)
    return my_pbe_x(rho, sigma) * np.polyval(a[::-1], w) + my_slater(rho) * h


@correlation
def my_m06l_c(
    rho_a,
    rho_b,
    sigma_aa,
    sigma_bb,
    tau_a,
    tau_b,
    c_ss=(0.5349466, 0.5396620, -31.61217, 51.49592, -29.19613),
    c_ab=(0.6042374, 177.6783, -251.3252, 76.35173, -12.55699),
    d_ss=(0.4650534, 0.1617589, 0.1833657, 0.0004692100, -0.004990573),
    d_ab=(0.3957626, -0.5614546, 0.01403963, 0.0009831442, -0.003577176),
):
    """Y. Zhao and D. G. Truhlar, J. Chem. Phys. 125, 194101 (2006)."""
    x2 = x_squared(rho_a, sigma_aa), x_squared(rho_b, sigma_bb)
    z = 2 * tau_a / rho_a ** (5 / 3) - C_F, 2 * tau_b / rho_b ** (5 / 3) - C_F
    *same, opposite = stoll(rho_a, rho_b)
    total = opposite * (
        becke_series(c_ab, 0.0031, sum(x2)) + vs98(d_ab, 0.00304966, sum(x2), sum(z))
    )
    for e_s, x2_s, z_s in zip(same, x2, z, strict=True):
        D = 1 - x2_s / (4 * (z_s + C_F))
        total = total + e_s * D * (
            becke_series(c_ss, 0.06, x2_s) + vs98(d_ss, 0.00515088, x2_s, z_s)
        )
    return total / (rho_a + rho_b)


def attenuation(a):
    """Of exchange by erfc(omega r) / r, as papers print it."""
    bracket = np.sqrt(pi) * erf(1 / (2 * a)) - 3 * a + 4 * a**3
    return 1 - 8 / 3 * a * (bracket + (2 * a - 4 * a**3) * np.exp(-1 / (4 * a**2)))


@exchange
def my_short_slater(rho, omega=0.3):
    """P. M. W. Gill, R. D. Adamson and J. A. Pople, Mol. Phys. 88, 1005 (1996)."""
    return my_slater(rho) * attenuation(omega / (2 * np.cbrt(3 * pi**2 * rho)))


@exchange
def my_short_b88(rho, sigma, omega=0.2):
    """H. Iikura, T. Tsuneda, T. Yanai and K. Hirao, J. Chem. Phys. 115, 3540 (2001)."""
    k = np.cbrt(3 * pi**2 * rho) / np.sqrt(my_b88(rho, sigma) / my_slater(rho))
    return my_b88(rho, sigma) * attenuation(omega / (2 * k))


@correlation
def my_op(rho, rho_a, rho_b, sigma_aa, sigma_bb, q=2.367):
    """T. Tsuneda, T. Suzumura and K. Hirao, J. Chem. Phys. 110, 10664 (1999), for B88."""
    a, b = -2 * my_b88(2 * rho_a, 4 * sigma_aa), -2 * my_b88(2 * rho_b, 4 * sigma_bb)
    beta = q * a * b / (a + b)
    return (
        -rho_a
        * rho_b
        / rho
        * (1.5214 * beta + 0.5764)
        / np.polyval([1, 1.1284, 0.3183, 0, 0], beta)
    )


@exchange
def my_pw86_x(rho, sigma, c=(1, 1.296, 14, 0.2)):
    """J. P. Perdew and Y. Wang, Phys. Rev. B 33, 8800 (1986)."""
    return my_slater(rho) * polyval(s_squared(rho, sigma), c) ** (1 / 15)


@exchange
def my_optx(rho, sigma, a=(1.05151, 1.43169), gamma=0.006):
    """N. C. Handy and A. J. Cohen, Mol. Phys. 99, 403 (2001)."""
    gradient_term = np.cbrt(rho / 2) * becke_series((0, 0, 1), gamma, x_squared(rho / 2, sigma / 4))
    return a[0] * my_slater(rho) - a[1] * gradient_term


@exchange
def my_rpbe_x(rho, sigma, kappa=0.804, mu=0.2195149727645171):
    """B. Hammer, L. B. Hansen and J. K. Norskov, Phys. Rev. B 59, 7413 (1999)."""
    return my_slater(rho) * (1 - kappa * np.expm1(-mu * s_squared(rho, sigma) / kappa))


@exchange
def my_ms0_x(rho, sigma, tau, kappa=0.29, c=0.28771):
    """J. Sun, B. Xiao and A. Ruzsinszky, J. Chem. Phys. 137, 051101 (2012)."""
    p, alpha = s_squared(rho, sigma), (tau - sigma / (8 * rho)) / tau_uniform(rho)
    f1, f0 = (1 + kappa - kappa / (1 + (10 / 81 * p + shift) / kappa) for shift in (0, c))
    return my_slater(rho) * (f1 + (1 - alpha**2) ** 3 / (1 + alpha**3 + alpha**6) * (f0 - f1))


@correlation
def my_pz81(rho, zeta):
    """J. P. Perdew and A. Zunger, Phys. Rev. B 23, 5048 (1981)."""
    rs = wigner_radius(np.asarray(rho, dtype=float))

    def fit(gamma, b1, b2, A, B, C, D):
        dense = A * np.log(rs) + B + C * rs * np.log(rs) + D * rs
        return np.select([rs < 1], [dense], default=gamma / (1 + b1 * np.sqrt(rs) + b2 * rs))

    unpolarised = fit(-0.1423, 1.0529, 0.3334, 0.0311, -0.048, 0.0020, -0.0116)
    polarised = fit(-0.0843, 1.3981, 0.2611, 0.01555, -0.0269, 0.0007, -0.0048)
    f = ((1 + zeta) ** (4 / 3) + (1 - zeta) ** (4 / 3) - 2) / (2 ** (4 / 3) - 2)
    return unpolarised + f * (polarised - unpolarised)


# A whole xc string with each, and the same with LibXC's names.
IN_LIBXC = {
    "0.1943*HF + my_b97_x, my_b97_c": "hyb_gga_xc_b97",
    "my_m06l_x, my_m06l_c": "mgga_x_m06_l, mgga_c_m06_l",
    "LR_HF(0.5) + my_short_slater, vwn": "LR_HF(0.5) + lda_x_erf, vwn",
    "LR_HF(0.33) + my_short_b88, lyp": "LR_HF(0.33) + gga_x_ityh, lyp",
    "b88, my_op": "b88, gga_c_op_b88",
    "my_pw86_x, lyp": "gga_x_pw86, lyp",
    "my_optx, lyp": "gga_x_optx, lyp",
    "my_rpbe_x, pbe": "gga_x_rpbe, pbe",
    "my_ms0_x, pbe": "mgga_x_ms0, pbe",
    "lda, my_pz81": "lda, lda_c_pz",
}
