"""The paper's integration, with erfc as a sum of Gaussians."""

from ..._engine.taylor import Taylor
from .hole import hole_integral, regularised, solve_for_u

# The weights w_i and exponents a_i of Eq. (15), as Moussa and Schultz print them.
TABLE_I = (
    (2.6444678e-01, 1.0461980e00),
    (2.1518752e-01, 1.4529966e00),
    (1.5602599e-01, 2.4816609e00),
    (1.0941077e-01, 4.6668302e00),
    (7.6737994e-02, 9.1647121e00),
    (5.4113816e-02, 1.8453344e01),
    (3.8233937e-02, 3.7911389e01),
    (2.6951074e-02, 7.9437595e01),
    (1.8891822e-02, 1.6994660e02),
    (1.3138701e-02, 3.7184035e02),
    (9.0507222e-03, 8.3377708e02),
    (6.1667803e-03, 1.9206304e03),
    (4.1504553e-03, 4.5580211e03),
    (2.7553333e-03, 1.1182009e04),
    (1.8013008e-03, 2.8473892e04),
    (1.1574260e-03, 7.5635070e04),
    (7.2924425e-04, 2.1088326e05),
    (4.4921162e-04, 6.2204592e05),
    (2.6952465e-04, 1.9611688e06),
    (1.5673828e-04, 6.7003372e06),
    (8.7754201e-05, 2.5288181e07),
    (4.6852295e-05, 1.0845899e08),
    (2.3512291e-05, 5.5279640e08),
    (1.0830436e-05, 3.6218918e09),
    (4.3824327e-06, 3.5946468e10),
    (1.4089207e-06, 8.7787680e11),
)


def enhancement(s2: Taylor, b: Taylor) -> Taylor:
    """The sum in Eq. (20), with b = omega / kF."""
    s2_tilde, u = regularised(s2), solve_for_u(s2)
    terms = (w_i * hole_integral(s2_tilde, u, a_i * b**2) for w_i, a_i in TABLE_I)
    return sum(terms, Taylor({}, s2.order))
