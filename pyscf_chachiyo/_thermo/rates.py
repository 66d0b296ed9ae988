"""Transition-state theory, with tunnelling through Eckart's barrier."""

from math import log, pi

import numpy as np
from pyscf.data import nist
from scipy.special import logsumexp

from .units import ATMOSPHERE, BOLTZMANN, PER_CM

_POINTS = 20_001


def ln_eckart(wavenumber: float, forward: float, backward: float, temperature: float) -> float:
    """The logarithm of the factor of tunnelling, which in the cold can pass the range of a float.

    It takes the imaginary wavenumber, of either sign, and the barriers from each side in hartree.
    Johnston and Heicklen, J. Phys. Chem. 66, 532 (1962). Without a barrier on each side, it is 0.
    """
    low, high = sorted([forward, backward])
    if low <= 0 or not wavenumber:
        return 0.0
    kt, quantum = BOLTZMANN * temperature, abs(wavenumber) * PER_CM
    # The energy above the higher side is x^2, as the transmission starts like its square root.
    # The second half of the points is for a barrier so thick that it is nearly a step.
    ends = np.sqrt([low, low + 40 * kt])
    x = np.concatenate(
        [np.linspace(0, ends[0], _POINTS)[1:-1], np.linspace(ends[0], ends[1], _POINTS)]
    )
    scale = 4 * pi / quantum / (low**-0.5 + high**-0.5)
    a, b = scale * x, scale * np.sqrt(x**2 + high - low)  # 2 pi times the paper's, as is d
    d = 2 * pi * np.sqrt(complex(4 * low * high / quantum**2 - 0.25))
    # [cosh(a + b) - cosh(a - b)] / [cosh(a + b) + cosh d], with nothing that overflows or cancels.
    top = np.maximum(a + b, d.real)
    below = sum(np.exp(each - top).real for each in (a + b, -a - b, d, -d))
    ln_transmission = a + b - top + np.log(np.expm1(-2 * a) * np.expm1(-2 * b) / below)
    widths = np.gradient(x**2) / kt
    return float(logsumexp(ln_transmission + (low - x**2) / kt, b=widths))


def ln_rate_constant(gibbs: float, n_reactants: float, temperature: float) -> float:
    """Of k in 1/s, or cm3/(molecule s) for two reactants, without tunnelling.

    The free energy of activation is in hartree, between gases at 1 atm.
    """
    kt = nist.BOLTZMANN * temperature  # joule
    volume = 1e6 * kt / ATMOSPHERE  # cm3 for each molecule
    return log(kt / nist.PLANCK * volume ** (n_reactants - 1)) - gibbs / (BOLTZMANN * temperature)


def to_one_molar(temperature: float) -> float:
    """The rise of a species' free energy in hartree, from 1 atm to 1 mol/L."""
    pressure = 1000 * nist.AVOGADRO * nist.BOLTZMANN * temperature
    return BOLTZMANN * temperature * log(pressure / ATMOSPHERE)
