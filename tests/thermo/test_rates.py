"""Rates, against Schrodinger's equation and textbook limits."""

import numpy as np
import pytest
from pyscf.data import nist

from pyscf_chachiyo._thermo.rates import ln_eckart, ln_rate_constant, to_one_molar

K = nist.BOLTZMANN / nist.HARTREE2J
KCAL = 4184 / nist.AVOGADRO / nist.HARTREE2J


def by_numerov(wavenumber, forward, backward, temperature):
    """A wave of unit mass that leaves to the right, integrated back through the barrier."""
    a, b = forward - backward, (forward**0.5 + backward**0.5) ** 2
    z, dz = np.linspace(-18, 18, 3001, retstep=True)
    y = 1 / (1 + np.exp(-z))
    v = a * y + b * y * (1 - y)
    top = (a + b) / (2 * b)
    curvature = 2 * b * (top * (1 - top)) ** 2
    step = dz * curvature**0.5 / (wavenumber / nist.HARTREE2WAVENUMBER)
    kt, start = K * temperature, max(a, 0)
    roots = np.linspace(0, (forward - start + 20 * kt) ** 0.5, 400)[1:]
    e = start + roots**2
    f = 1 + step**2 / 6 * (e - v[:, None])
    k_in, k_out = np.sqrt(2 * e), np.sqrt(2 * (e - a))
    last, now = np.exp(1j * k_out * step), 1
    for i in range(len(z) - 2, 0, -1):
        last, now = now, ((12 - 10 * f[i]) * now - f[i + 1] * last) / f[i - 1]
    incoming = (last - now * np.exp(-1j * k_in * step)) / (2j * np.sin(k_in * step))
    transmission = k_out / k_in / abs(incoming) ** 2
    return np.sum(transmission * np.exp((forward - e) / kt) * 2 * roots) * roots[0] / kt


@pytest.mark.parametrize(
    ("wavenumber", "forward", "backward", "temperature"),
    [(1500, 10, 10, 300), (1300, 6, 21, 200), (1300, 21, 6, 1000), (2500, 1, 2, 300)],
)
def test_eckarts_factor_is_that_of_its_barrier(wavenumber, forward, backward, temperature):
    case = wavenumber, forward * KCAL, backward * KCAL, temperature
    assert np.exp(ln_eckart(*case)) == pytest.approx(by_numerov(*case), rel=3e-3)


@pytest.mark.parametrize(("wavenumber", "temperature"), [(-300, 300), (-20, 10), (-1, 10_000)])
def test_a_thick_barrier_is_bells_parabola(wavenumber, temperature):
    u = abs(wavenumber) / nist.HARTREE2WAVENUMBER / (K * temperature)
    found = ln_eckart(wavenumber, 80 * KCAL, 120 * KCAL, temperature)
    assert found == pytest.approx(np.log(u / 2 / np.sin(u / 2)), abs=3e-3)


def test_in_the_cold_tunnelling_cancels_the_lower_barrier():
    cold, colder = (ln_eckart(1500, 30 * KCAL, 10 * KCAL, t) - 10 * KCAL / (K * t) for t in (2, 1))
    assert cold - colder == pytest.approx(np.log(2) / 2, abs=0.2)  # by Wigner's threshold law


def test_nothing_tunnels_without_a_barrier():
    assert ln_eckart(1000, 5 * KCAL, -KCAL, 300) == 0


def test_eyrings_equation():
    assert np.exp(ln_rate_constant(0, 1, 298.15)) == pytest.approx(6.2124e12, rel=1e-4)
    assert np.exp(ln_rate_constant(20 * KCAL, 1, 298.15)) == pytest.approx(0.0136, rel=3e-3)
    loschmidt = np.exp(ln_rate_constant(0, 1, 273.15) - ln_rate_constant(0, 2, 273.15))
    assert loschmidt == pytest.approx(2.68678e19, rel=1e-5)


def test_the_standard_state_of_a_solute():
    assert to_one_molar(298.15) / KCAL == pytest.approx(1.894, abs=1e-3)
