"""Elementary functions on whole vectors, with or without fused multiply-add.

LLVM would call the C library for one lane after another. Here the exponent is split off by
operations on the bits, and a short polynomial does the rest, to within 2 ulp. `arcsinh` and `tanh`
are made of the others, and are within 4.
"""

import math
import sys
from collections.abc import Sequence
from decimal import Context, Decimal

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from .vector import Vector, at_least, at_most, bits_of, where

# ln 2 in two parts. The first is short, so that its product with any exponent is exact.
LN2_HIGH = round(math.log(2) * 2**32) / 2**32
LN2_LOW = float(Context(40).subtract(Context(40).ln(2), Decimal.from_float(LN2_HIGH)))
ONE = bits_of(1)
MANTISSA = 52  # bits
BIAS = 1023  # of the exponent's bits
SMALLEST_NORMAL = sys.float_info.min


def _economised(series: Sequence[float], low: float, high: float, n_terms: int) -> list[float]:
    """The short polynomial that meets a long series at Chebyshev's nodes in an interval."""
    nodes = low + (high - low) * (1 + chebyshev.chebpts1(n_terms)) / 2
    return list(np.asarray(polynomial.polydiv(series, polynomial.polyfromroots(nodes))[1]))


# (2 atanh(s) - 2 s) / s^3 in powers of s^2
ATANH = _economised([2 / (2 * n + 3) for n in range(16)], 0, 0.0295, 7)
# (e^r - 1 - r) / r^2
EXP = _economised([1 / math.factorial(n + 2) for n in range(18)], -0.347, 0.347, 11)
# (1 - e)^(-1/3)
INVERSE_CBRT = _economised(
    [math.prod((k + 1 / 3) / (k + 1) for k in range(n)) for n in range(16)], -0.11, 0.11, 5
)


def log(x: Vector) -> Vector:
    subnormal = x < SMALLEST_NORMAL
    normal = where(subnormal, x * 2.0**54, x)
    k, k_bits = _exponent(normal)
    f = (normal.bits() - k_bits).as_double() - 1
    return _logarithm(x, k - where(subnormal, 54, 0), f)


def log1p(x: Vector) -> Vector:
    rounded = 1 + x
    k, k_bits = _exponent(rounded)
    # (1 + x) / 2^k - 1, from all the digits of x
    f = (x.bits() - k_bits).as_double() + (_inverse_power(k_bits) - 1)
    return _logarithm(rounded, k, f)


def exp(x: Vector) -> Vector:
    k_plus, r, rest = _reduced(at_least(x, -746))
    return _scaled(1 + (r + rest), k_plus)


def expm1(x: Vector) -> Vector:
    k_plus, r, rest = _reduced(at_least(x, -40))
    k_bits = (k_plus - 2 * BIAS) << MANTISSA
    return _scaled((1 - _inverse_power(k_bits) + r) + rest, k_plus)


def cbrt(x: Vector) -> Vector:
    size = abs(x)
    subnormal = size < SMALLEST_NORMAL
    a = where(subnormal, size * 2.0**54, size)
    # A float's bits are nearly its logarithm, so a third of them gives a^(-1/3) to 3.5%. The
    # 0.066 of a binade centres that error.
    y = (round((4 / 3 * BIAS - 0.066) * 2**MANTISSA) - (a.bits() >> 32) * (2**32 // 3)).as_double()
    y = y * _polynomial(INVERSE_CBRT, 1 - (a * y) * (y * y))
    root = a * y * y
    e = 1 - root * y
    root = root + root * e * (2 / 3 + 5 / 9 * e)  # times (1 - e)^(-2/3)
    root = where(subnormal, root * 2.0**-18, root)
    return where(size < math.inf, _signed(root, x), x)


def arcsinh(x: Vector) -> Vector:
    a = abs(x)
    huge = a > 1e150  # whose square would overflow
    size = log1p(where(huge, a, a + a * a / (1 + (1 + a * a).sqrt())))
    return _signed(size + where(huge, math.log(2), 0), x)


def tanh(x: Vector) -> Vector:
    e = expm1(2 * at_most(abs(x), 20))
    return _signed(e / (e + 2), x)


def _signed(size: Vector, x: Vector) -> Vector:
    return (size.bits() | (x.bits() & bits_of(-0.0))).as_double()


def _exponent(x: Vector) -> tuple[Vector, Vector]:
    """The k that puts x / 2^k between sqrt(1/2) and sqrt(2), and what k adds to a float's bits."""
    biased = (x.bits() + (ONE - bits_of(math.sqrt(0.5)))) >> MANTISSA
    k = (biased | bits_of(2.0**MANTISSA)).as_double() - (2.0**MANTISSA + BIAS)
    return k, (biased << MANTISSA) - ONE


def _inverse_power(k_bits: Vector) -> Vector:
    """2^-k, or 0 where that is subnormal."""
    return at_least((ONE - k_bits).as_double(), 0)


def _logarithm(x: Vector, k: Vector, f: Vector) -> Vector:
    """ln x, where x = 2^k (1 + f)."""
    s = f / (2 + f)  # ln(1 + f) = 2 atanh s, and 2 s = f - s f
    s2 = s * s
    value = k * LN2_HIGH + (f - (s * (f - s2 * _polynomial(ATANH, s2)) - k * LN2_LOW))
    not_positive = where(x < 0, math.nan, x - math.inf)
    return where(x > 0, where(x < math.inf, value, x), not_positive)


def _reduced(x: Vector) -> tuple[Vector, Vector, Vector]:
    """e^x = 2^k (1 + r + rest), where r is exact. The low bits of the first hold k + 2 BIAS."""
    x = at_most(x, 710)
    shift = 1.5 * 2**MANTISSA + 2 * BIAS  # so large that the sum is rounded to a whole number
    shifted = x * (1 / math.log(2)) + shift
    k = shifted - shift
    r, low = x - k * LN2_HIGH, k * LN2_LOW
    whole = r - low
    return shifted.bits(), r, whole * whole * _polynomial(EXP, whole) - low


def _scaled(x: Vector, k_plus: Vector) -> Vector:
    """x 2^k in two halves, since 2^k itself may overflow or be subnormal."""
    half = k_plus >> 1
    return x * (half << MANTISSA).as_double() * ((k_plus - half) << MANTISSA).as_double()


def _polynomial(coefficients: Sequence[float], x: Vector) -> Vector:
    total = x.like(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total
