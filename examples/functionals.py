"""Well-known functionals, each typed from its paper. Import this file, and `mf.xc` knows them.

LibXC has them all, and the tests hold these against it. So where a paper rounds a constant, the
digits are LibXC's.
"""

import numpy as np
from numpy import pi

from pyscf_chachiyo import correlation, exchange

BETA = 0.06672455060314922
GAMMA = (1 - np.log(2)) / pi**2


def wigner_radius(rho):
    return (3 / (4 * pi * rho)) ** (1 / 3)


def s_squared(rho, sigma):
    return sigma / (4 * (3 * pi**2) ** (2 / 3) * rho ** (8 / 3))


def tau_uniform(rho):
    return 3 / 10 * (3 * pi**2) ** (2 / 3) * rho ** (5 / 3)


def spin_mean(zeta, power):
    return ((1 + zeta) ** power + (1 - zeta) ** power) / 2


def spin_interpolation(zeta, paramagnetic, ferromagnetic, stiffness):
    f = (spin_mean(zeta, 4 / 3) - 1) / (2 ** (1 / 3) - 1)
    f_curvature = 4 / (9 * (2 ** (1 / 3) - 1))
    return (
        paramagnetic
        + stiffness * f / f_curvature * (1 - zeta**4)
        + (ferromagnetic - paramagnetic) * f * zeta**4
    )


@exchange
def my_slater(rho):
    """P. A. M. Dirac, Proc. Cambridge Philos. Soc. 26, 376 (1930)."""
    return -3 / 4 * (3 * rho / pi) ** (1 / 3)


@correlation
def my_vwn5(rho, zeta):
    """S. H. Vosko, L. Wilk and M. Nusair, Can. J. Phys. 58, 1200 (1980)."""
    x = np.sqrt(wigner_radius(rho))

    def fit(A, x0, b, c):
        X, X0, Q = x**2 + b * x + c, x0**2 + b * x0 + c, np.sqrt(4 * c - b**2)
        angle = np.arctan(Q / (2 * x + b))
        shifted = np.log((x - x0) ** 2 / X) + 2 * (b + 2 * x0) / Q * angle
        return A * (np.log(x**2 / X) + 2 * b / Q * angle - b * x0 / X0 * shifted)

    return spin_interpolation(
        zeta,
        fit(0.0310907, -0.10498, 3.72744, 12.9352),
        fit(0.01554535, -0.32500, 7.06042, 18.0578),
        fit(-1 / (6 * pi**2), -0.0047584, 1.13107, 13.0045),
    )


@exchange
def my_b88(rho, sigma, beta=0.0042):
    """A. D. Becke, Phys. Rev. A 38, 3098 (1988)."""
    rho_s = rho / 2  # the paper is written for one spin
    x = np.sqrt(sigma / 4) / rho_s ** (4 / 3)
    return my_slater(rho) - beta * rho_s ** (1 / 3) * x**2 / (1 + 6 * beta * x * np.arcsinh(x))


@correlation
def my_lyp(rho, rho_a, rho_b, sigma, sigma_aa, sigma_bb, a=0.04918, b=0.132, c=0.2533, d=0.349):
    """Lee, Yang and Parr, in the form of B. Miehlich et al., Chem. Phys. Lett. 157, 200 (1989)."""
    r = rho ** (-1 / 3)
    omega = np.exp(-c * r) / (1 + d * r) * rho ** (-11 / 3)
    delta = c * r + d * r / (1 + d * r)
    c_f = 3 / 10 * (3 * pi**2) ** (2 / 3)
    bracket = (
        2 ** (11 / 3) * c_f * (rho_a ** (8 / 3) + rho_b ** (8 / 3))
        + (47 / 18 - 7 * delta / 18) * sigma
        - (5 / 2 - delta / 18) * (sigma_aa + sigma_bb)
        - (delta - 11) / 9 * (rho_a * sigma_aa + rho_b * sigma_bb) / rho
    )
    braces = (
        rho_a * rho_b * bracket
        - 2 / 3 * rho**2 * sigma
        + (2 / 3 * rho**2 - rho_a**2) * sigma_bb
        + (2 / 3 * rho**2 - rho_b**2) * sigma_aa
    )
    return (-4 * a / (1 + d * r) * rho_a * rho_b / rho - a * b * omega * braces) / rho


@exchange
def my_pbe_x(rho, sigma, kappa=0.804, mu=BETA * pi**2 / 3):
    """J. P. Perdew, K. Burke and M. Ernzerhof, Phys. Rev. Lett. 77, 3865 (1996)."""
    return my_slater(rho) * (1 + kappa - kappa / (1 + mu * s_squared(rho, sigma) / kappa))


# A, alpha_1 and beta_1 to beta_4 of J. P. Perdew and Y. Wang, Phys. Rev. B 45, 13244 (1992).
PW92 = (
    (0.0310907, 0.21370, 7.5957, 3.5876, 1.6382, 0.49294),
    (0.01554535, 0.20548, 14.1189, 6.1977, 3.3662, 0.62517),
    (0.0168869, 0.11125, 10.357, 3.6231, 0.88026, 0.49671),
)


def pw92(rs, zeta):
    def g(A, a1, b1, b2, b3, b4):
        q = 2 * A * (b1 * rs**0.5 + b2 * rs + b3 * rs**1.5 + b4 * rs**2)
        return -2 * A * (1 + a1 * rs) * np.log(1 + 1 / q)

    return spin_interpolation(zeta, g(*PW92[0]), g(*PW92[1]), -g(*PW92[2]))


def pw92_by_rs(rs, zeta):
    """The derivative, which r2SCAN's energy itself holds."""

    def g(A, a1, b1, b2, b3, b4):
        q = 2 * A * (b1 * rs**0.5 + b2 * rs + b3 * rs**1.5 + b4 * rs**2)
        dq = A * (b1 / rs**0.5 + 2 * b2 + 3 * b3 * rs**0.5 + 4 * b4 * rs)
        return -2 * A * a1 * np.log(1 + 1 / q) + 2 * A * (1 + a1 * rs) * dq / (q**2 + q)

    return spin_interpolation(zeta, g(*PW92[0]), g(*PW92[1]), -g(*PW92[2]))


def t_squared(rho, sigma, phi):
    k_s = np.sqrt(4 * (3 * pi**2 * rho) ** (1 / 3) / pi)
    return sigma / (2 * phi * k_s * rho) ** 2


@correlation
def my_pbe_c(rho, zeta, sigma, beta=BETA):
    """J. P. Perdew, K. Burke and M. Ernzerhof, Phys. Rev. Lett. 77, 3865 (1996)."""
    uniform, phi = pw92(wigner_radius(rho), zeta), spin_mean(zeta, 2 / 3)
    t2 = t_squared(rho, sigma, phi)
    A = beta / GAMMA / (np.exp(-uniform / (GAMMA * phi**3)) - 1)
    fraction = (1 + A * t2) / (1 + A * t2 + A**2 * t2**2)
    return uniform + GAMMA * phi**3 * np.log(1 + beta / GAMMA * t2 * fraction)


@exchange
def my_tpss_x(rho, sigma, tau, kappa=0.804, b=0.40, c=1.59096, e=1.537, mu=0.21951):
    """J. Tao, J. P. Perdew, V. N. Staroverov and G. E. Scuseria, PRL 91, 146401 (2003)."""
    p, tau_w = s_squared(rho, sigma), sigma / (8 * rho)
    z, alpha = tau_w / tau, (tau - tau_w) / tau_uniform(rho)
    q_b = 9 / 20 * (alpha - 1) / np.sqrt(1 + b * alpha * (alpha - 1)) + 2 * p / 3
    x = (
        (10 / 81 + c * z**2 / (1 + z**2) ** 2) * p
        + 146 / 2025 * q_b**2
        - 73 / 405 * q_b * np.sqrt((3 / 5 * z) ** 2 / 2 + p**2 / 2)
        + (10 / 81) ** 2 * p**2 / kappa
        + 2 * np.sqrt(e) * 10 / 81 * (3 / 5 * z) ** 2
        + e * mu * p**3
    ) / (1 + np.sqrt(e) * p) ** 2
    return my_slater(rho) * (1 + kappa - kappa / (1 + x / kappa))


@correlation
def my_tpss_c(rho, zeta, sigma, tau, rho_a, rho_b, sigma_aa, sigma_ab, sigma_bb, d=2.8):
    """J. Tao, J. P. Perdew, V. N. Staroverov and G. E. Scuseria, PRL 91, 146401 (2003)."""
    z = sigma / (8 * rho) / tau
    up, down = 1 + zeta, 1 - zeta
    grad_zeta = np.sqrt(down**2 * sigma_aa - 2 * up * down * sigma_ab + up**2 * sigma_bb) / rho
    xi = grad_zeta / (2 * (3 * pi**2 * rho) ** (1 / 3))
    C = 0.53 + 0.87 * zeta**2 + 0.50 * zeta**4 + 2.26 * zeta**6
    C /= (1 + xi**2 * spin_mean(zeta, -4 / 3)) ** 4
    pbe = my_pbe_c(rho, zeta, sigma)
    each_spin = sum(
        rho_s / rho * np.maximum(my_pbe_c(rho_s, 1, sigma_s), pbe)
        for rho_s, sigma_s in [(rho_a, sigma_aa), (rho_b, sigma_bb)]
    )
    revised_pkzb = pbe * (1 + C * z**2) - (1 + C) * z**2 * each_spin
    return revised_pkzb * (1 + d * revised_pkzb * z**3)


ETA, D_P2 = 0.001, 0.361
C_X = 1, -0.667, -0.4445555, -0.663086601049, 1.451297044490, -0.887998041597
C_X += 0.234528941479, -0.023185843322
# The last digits of the alpha^4 term make this vanish at alpha = 1, as LibXC's does.
C_C = 1, -0.64, -0.4352, -1.535685604549, 3.061560252175, -1.915710236206
C_C += 0.516884468372, -0.051848879792


def switch(alpha, c1, c2, d, coefficients):
    middle = sum(c * alpha**i for i, c in enumerate(coefficients))
    outer = np.where(alpha < 0, np.exp(-c1 * alpha / (1 - alpha)), -d * np.exp(c2 / (1 - alpha)))
    return np.where((alpha >= 0) & (alpha <= 2.5), middle, outer)


@exchange
def my_r2scan_x(rho, sigma, tau, k1=0.065):
    """J. W. Furness et al., J. Phys. Chem. Lett. 11, 8208 (2020)."""
    p, tau_w = s_squared(rho, sigma), sigma / (8 * rho)
    alpha = (tau - tau_w) / (tau_uniform(rho) + ETA * tau_w)
    h0 = 1.174
    c_eta, c_2 = 20 / 27 + 5 * ETA / 3, -sum(i * c for i, c in enumerate(C_X)) * (1 - h0)
    x = (c_eta * c_2 * np.exp(-(p**2) / D_P2**4) + 10 / 81) * p
    h1 = 1 + k1 - k1 / (1 + x / k1)
    g = 1 - np.exp(-4.9479 / p**0.25)
    return my_slater(rho) * (h1 + switch(alpha, 0.667, 0.8, 1.24, C_X) * (h0 - h1)) * g


@correlation
def my_r2scan_c(rho, zeta, sigma, tau):
    """J. W. Furness et al., J. Phys. Chem. Lett. 11, 8208 (2020)."""
    rs, p, tau_w = wigner_radius(rho), s_squared(rho, sigma), sigma / (8 * rho)
    phi, d_s, d_x = (spin_mean(zeta, power) for power in (2 / 3, 5 / 3, 4 / 3))
    alpha = (tau - tau_w) / (tau_uniform(rho) * d_s + ETA * tau_w)

    b1, b2, b3, chi = 0.0285764, 0.0889, 0.125541, 0.12802585262625815
    G = (1 - 2.363 * (d_x - 1)) * (1 - zeta**12)
    denominator = 1 + b2 * np.sqrt(rs) + b3 * rs
    lda0 = -b1 / denominator
    w0 = np.exp(-lda0 / b1) - 1
    e0 = (lda0 + b1 * np.log(1 + w0 * (1 - (1 + 4 * chi * p) ** -0.25))) * G

    lsda1 = pw92(rs, zeta)
    w1 = np.exp(-lsda1 / (GAMMA * phi**3)) - 1
    beta = BETA * (1 + 0.1 * rs) / (1 + 0.1778 * rs)
    y = beta / (GAMMA * w1) * t_squared(rho, sigma, phi)
    lsda0_by_rs = G * b1 * (b2 / (2 * np.sqrt(rs)) + b3) / denominator**2
    braces = 20 * rs * (lsda0_by_rs - pw92_by_rs(rs, zeta)) - 45 * ETA * (lda0 * G - lsda1)
    delta_f = sum(i * c for i, c in enumerate(C_C))
    delta_y = delta_f / (27 * GAMMA * d_s * phi**3 * w1) * braces * p * np.exp(-(p**2) / D_P2**4)
    e1 = lsda1 + GAMMA * phi**3 * np.log(1 + w1 * (1 - (1 + 4 * (y - delta_y)) ** -0.25))
    return e1 + switch(alpha, 0.64, 1.5, 0.7, C_C) * (e0 - e1)


# LibXC's name for each.
IN_LIBXC = {
    "my_slater": "lda_x",
    "my_vwn5": "lda_c_vwn",
    "my_b88": "gga_x_b88",
    "my_lyp": "gga_c_lyp",
    "my_pbe_x": "gga_x_pbe",
    "my_pbe_c": "gga_c_pbe",
    "my_tpss_x": "mgga_x_tpss",
    "my_tpss_c": "mgga_c_tpss",
    "my_r2scan_x": "mgga_x_r2scan",
    "my_r2scan_c": "mgga_c_r2scan",
}
