"""The left side of Eq. (16) with the integral over y done exactly. The table is made from it.

With 1/(1 + c_1 y^2) written as the integral of exp(-t (1 + c_1 y^2)) over t, the whole hole is
made of Gaussians, whose moments against erfc(b y) are elementary. Only t is left.
"""

import numpy as np

from ..._engine.taylor import Taylor, log1p
from .hole import C_1, C_2, polynomial_part, regularised, solve_for_u

# The trapezoidal rule in ln t.
STEP = 1 / 4
T = np.exp(STEP * np.arange(-168, 16))


def enhancement(s2: Taylor, b: Taylor) -> Taylor:
    """The arrays end in an axis of length 1, for t to run along."""
    u = solve_for_u(s2)
    p_1, p_3, p_5 = polynomial_part(regularised(s2), u)
    r = (b**2 + u**2 + C_2) ** (1 / 2)
    # The integrals of y^n exp(-(c_2 + f) y^2) erfc(b y).
    m_1 = 1 / (2 * r * (r + b))
    m_3 = (2 * r + b) / (4 * r**3 * (r + b) ** 2)
    m_5 = (8 * r**2 + 9 * r * b + 3 * b**2) / (8 * r**5 * (r + b) ** 3)

    q = (b**2 + u**2 + C_1 * T) ** (1 / 2)
    logarithm = log1p((C_2 - C_1 * T) / (r + q) / (b + q))  # ln[(b + r) / (b + q)]
    tail = (logarithm * (STEP * T * np.exp(-T))).sum()
    return p_1 * m_1 + p_3 * m_3 + p_5 * m_5 + 2 * C_1 * tail
