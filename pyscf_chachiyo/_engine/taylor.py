"""Truncated Taylor arithmetic: the one source of every derivative in the package."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import wraps
from itertools import combinations_with_replacement
from math import comb, factorial, pi, prod, sqrt
from typing import Any

import numpy as np
from scipy import special

from .tape import select

# A number, an array, or a `tape.Symbol` that stands for an array.
Coefficient = Any
# Sorted variable indices: () is the constant term and (0, 0, 2) is dx0^2 dx2.
Monomial = tuple[int, ...]


def monomials(variables: Sequence[int], order: int) -> list[Monomial]:
    """All monomials up to `order`, by degree and then alphabetically."""
    return [m for n in range(order + 1) for m in combinations_with_replacement(variables, n)]


class Taylor:
    """A polynomial in small changes of the variables, cut off after degree `order`."""

    __array_ufunc__ = None  # so that array * Taylor comes to __rmul__

    def __init__(self, terms: dict[Monomial, Coefficient], order: int) -> None:
        self.terms = terms
        self.order = order

    @classmethod
    def variable(cls, index: int, value: Coefficient, order: int) -> Taylor:
        return cls({(): value, (index,): 1} if order else {(): value}, order)

    @property
    def value(self) -> Coefficient:
        return self.terms[()]

    @property
    def change(self) -> Taylor:
        """Everything but the value, and the terms that are known to vanish."""
        terms = self.terms.items()
        kept = {m: c for m, c in terms if m and (not isinstance(c, int | float) or c)}
        return Taylor(kept, self.order)

    def at(self, value: Coefficient) -> Taylor:
        """The same derivatives about another value."""
        return Taylor({**self.terms, (): value}, self.order)

    def sum(self) -> Taylor:
        """The sum over the last axis, where the coefficients are arrays."""
        return Taylor({m: c.sum(axis=-1, keepdims=True) for m, c in self.terms.items()}, self.order)

    def derivative(self, monomial: Monomial) -> Coefficient:
        return self.terms.get(monomial, 0) * prod(map(factorial, Counter(monomial).values()))

    def __add__(self, other: Taylor | Coefficient) -> Taylor:
        terms = dict(self.terms)
        for m, c in (other.terms if isinstance(other, Taylor) else {(): other}).items():
            terms[m] = terms.get(m, 0) + c
        return Taylor(terms, self.order)

    def __mul__(self, other: Taylor | Coefficient) -> Taylor:
        factors = other.terms if isinstance(other, Taylor) else {(): other}
        terms: dict[Monomial, Coefficient] = {}
        for m, a in self.terms.items():
            for n, b in factors.items():
                if len(m) + len(n) <= self.order:
                    mn = tuple(sorted(m + n))
                    terms[mn] = terms.get(mn, 0) + a * b
        return Taylor(terms, self.order)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Taylor | float) -> Taylor:
        return self + -1 * other

    def __rsub__(self, other: float) -> Taylor:
        return -1 * self + other

    def __truediv__(self, other: Taylor | float) -> Taylor:
        return self * other**-1

    def __rtruediv__(self, other: float) -> Taylor:
        return self**-1 * other

    def __pow__(self, p: float) -> Taylor:
        if isinstance(p, int) and p > 0:  # a plain product, which is also right at zero
            return self if p == 1 else self ** (p - 1) * self
        return _fractional_power(self, p, _power(self.value, p))

    def __abs__(self) -> Taylor:
        return self * select(np.less(self.value, 0), -1, 1)


def power(x: Taylor, p: Taylor) -> Taylor:
    """x^p for a p that is no plain number. Where p does not vary, x may be zero or negative."""
    if p.change.terms:
        return exp(p * log(x))
    series, binomial = [], 1
    for k in range(x.order + 1):
        series.append(select(binomial, binomial * np.power(x.value, p.value - k), 0))
        binomial = binomial * (p.value - k) * (1 / (k + 1))
    return _apply(series, x)


def cbrt(x: Taylor) -> Taylor:
    return _fractional_power(x, 1 / 3, np.cbrt(x.value))


def log1p(x: Taylor) -> Taylor:
    """ln(1 + x)."""
    return _apply([np.log1p(x.value), *_series_of_log(1 + x.value, x.order)], x)


def log(x: Taylor) -> Taylor:
    return _apply([np.log(x.value), *_series_of_log(x.value, x.order)], x)


def expm1(x: Taylor) -> Taylor:
    """exp(x) - 1."""
    return exp(x).at(np.expm1(x.value))


def exp(x: Taylor) -> Taylor:
    value = np.exp(x.value)
    return _apply([value * (1 / factorial(k)) for k in range(x.order + 1)], x)


def scaled_exp(a: Taylor, b: Taylor) -> Taylor:
    """a exp(b/a).

    Written out, its derivative by b would hold a * (1/a), whose rounding swamps the others where
    a is steep. With z the value of b/a and w = b - z a, it is exp(z) (a + w + w^2/(2a) + ...).
    """
    z = b.value / a.value
    term = w = b.change + a.change * -z
    total = a + w
    for k in range(2, a.order + 1):
        term = term * w / a / k
        total = total + term
    return total * np.exp(z)


def erfc(x: Taylor) -> Taylor:
    return _integral(-2 / sqrt(pi) * exp(-1 * own(x) ** 2), special.erfc(x.value), x)


def erf(x: Taylor) -> Taylor:
    return (-1 * erfc(x)).at(special.erf(x.value))


def sin(x: Taylor) -> Taylor:
    return _oscillation(np.sin(x.value), np.cos(x.value), x)


def cos(x: Taylor) -> Taylor:
    return _oscillation(np.cos(x.value), -np.sin(x.value), x)


def _oscillation(value: Coefficient, slope: Coefficient, x: Taylor) -> Taylor:
    """The solution of f'' = -f."""
    terms = ((-1) ** (k // 2) / factorial(k) * (value, slope)[k % 2] for k in range(x.order + 1))
    return _apply(list(terms), x)


def arctan(x: Taylor) -> Taylor:
    return _integral(1 / (1 + own(x) ** 2), np.arctan(x.value), x)


def arcsinh(x: Taylor) -> Taylor:
    return _integral((1 + own(x) ** 2) ** (-1 / 2), np.arcsinh(x.value), x)


def tanh(x: Taylor) -> Taylor:
    e = exp(-2 * abs(own(x)))  # 1 - tanh^2 would cancel
    return _integral(4 * e * (1 + e) ** -2, np.tanh(x.value), x)


def saturation(x: Taylor, half: float) -> Taylor:
    """x / (half + x), with neither its value nor its derivatives lost to cancellation."""
    inverse = 1 / (half + x)
    return (-half * inverse).at(x.value * inverse.value)


def polynomial(coefficients: Sequence[float], x: Taylor) -> Taylor:
    """The sum of coefficients[n] x^n."""
    series = []
    for k in range(x.order + 1):
        horner: Coefficient = 0
        for n in reversed(range(k, len(coefficients))):
            horner = horner * x.value + comb(n, k) * coefficients[n]
        series.append(horner)
    return _apply(series, x)


def at_least(x: Taylor, floor: Coefficient) -> Taylor:
    """Move the point of expansion up to `floor`. Unlike max(), this keeps the derivatives."""
    return x.at(np.maximum(x.value, floor))


def where(condition: Coefficient, yes: Taylor, no: Taylor) -> Taylor:
    """One of two expressions. The other may be infinite or NaN."""
    both = {**yes.terms, **no.terms}
    terms = {m: select(condition, yes.terms.get(m, 0), no.terms.get(m, 0)) for m in both}
    return Taylor(terms, yes.order)


def reduced(function: Callable[..., Taylor]) -> Callable[..., Taylor]:
    """Expand `function` in its own few arguments, and apply the chain rule once at the end.

    The result is the same, for less work than carrying every variable through every step.
    """

    @wraps(function)
    def chained(*args: Taylor) -> Taylor:
        variables = [Taylor.variable(i, arg.value, arg.order) for i, arg in enumerate(args)]
        return substitute(function(*variables).terms, args)

    return chained


def own(x: Taylor) -> Taylor:
    """x as the only variable."""
    return Taylor.variable(0, x.value, x.order)


def _integral(derivative: Taylor, value: Coefficient, x: Taylor) -> Taylor:
    """f(x), from its value and the expansion of f' in `own(x)`."""
    series = (derivative.terms.get((0,) * k, 0) * (1 / (k + 1)) for k in range(x.order))
    return _apply([value, *series], x)


def _fractional_power(x: Taylor, p: float, value: Coefficient) -> Taylor:
    series = [value]
    for k in range(1, x.order + 1):
        series.append(series[-1] * _power(x.value, -1) * ((p - k + 1) / k))
    return _apply(series, x)


def _series_of_log(x: Coefficient, order: int) -> list[Coefficient]:
    return [_power(x, -k) * ((-1) ** (k + 1) / k) for k in range(1, order + 1)]


def _apply(series: Sequence[Coefficient], x: Taylor) -> Taylor:
    """f(x), from the Taylor coefficients of f at x's value."""
    return substitute({(0,) * k: c for k, c in enumerate(series)}, [x])


def substitute(terms: dict[Monomial, Coefficient], args: Sequence[Taylor]) -> Taylor:
    """The polynomial `terms`, with the change of args[i] put in for its variable i."""
    order = args[0].order
    total, changes = Taylor({}, order), [arg.change for arg in args]
    for monomial, coefficient in terms.items():
        product = prod((changes[i] for i in monomial), start=Taylor({(): 1}, order))
        total = total + product * coefficient
    return total


def _power(x: Coefficient, p: float) -> Coefficient:
    """x^p through roots and products, which cost less than pow() and are shared."""
    for degree, root in (1, None), (2, np.sqrt), (3, np.cbrt):
        if (n := round(p * degree)) / degree == p:
            base = root(x) if root else x
            return _whole_power(base if n >= 0 else 1 / base, abs(n))
    return np.exp(p * np.log(x))


def _whole_power(x: Coefficient, n: int) -> Coefficient:
    if n == 0:
        return 1
    half = _whole_power(x, n // 2)
    return half * half * x if n % 2 else half * half
