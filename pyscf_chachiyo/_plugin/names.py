"""Take our terms out of an xc string, and leave the rest for PySCF's own parser."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._functionals.evaluate import Terms
from .._functionals.registry import FUNCTIONALS, PAIRS, SCREENED_HYBRIDS
from .._functionals.spin import Functional, Screened
from .omega import only_omega, spelt_out

_BERRONDO = "berrondo"  # not in the registry, whose functionals need nothing but the density
_NAME = rf"\b(?:{'|'.join([*FUNCTIONALS, *PAIRS, *SCREENED_HYBRIDS, _BERRONDO])})\b"
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_TERM = re.compile(
    rf"(?P<sign>^|[+-])(?:(?P<before>{_NUMBER})\*)?(?P<name>{_NAME})"
    r"(?(before)|"  # one factor at most, on either side
    rf"(?:\*(?P<after>{_NUMBER}))?)(?=$|[+-])",
    re.IGNORECASE,
)
_COMMA = re.compile(r",(?![^(]*\))")  # but not those in RSH(omega, alpha, beta)
_DISPERSION = re.compile(r"-(?:d3|d4|3c)\w*", re.IGNORECASE)


class Mixture(NamedTuple):
    """An xc string in its parts."""

    ours: Terms
    rest: str  # exact exchange and LibXC's functionals, as an xc string
    berrondo: float = 0.0  # the factor of Berrondo exchange
    omega: float | None = None  # if one of our terms is screened
    # What LibXC evaluates, where `rest` has gained an omega that the user did not write. PySCF
    # would push that into all parts of LibXC's functionals, even the unscreened part of its HSE.
    rest_as_written: str | None = None


def split(xc_code: object) -> Mixture | None:
    """The parts of `xc_code`, or None if it holds none of our names."""
    match xc_code:
        case str():
            return _split(xc_code)
        case [str() | int() as exchange, str() | int() as correlation]:  # PySCF takes pairs too
            return _split(f"{exchange},{correlation}")
    return None


def holds_our_names(text: str) -> bool:
    return bool(re.search(_NAME, text, re.IGNORECASE))


def without_berrondo(xc_code: str | Sequence[str | int]) -> str:
    """The other terms of a code that `split` accepts."""
    text = xc_code if isinstance(xc_code, str) else ",".join(map(str, xc_code))
    return ",".join(
        _TERM.sub(lambda term: "+" if term["name"].lower() == _BERRONDO else term[0], side)
        for side in _COMMA.split("".join(text.split()))
    )


@lru_cache(maxsize=256)
def _split(xc_code: str) -> Mixture | None:
    text = "".join(xc_code.split())
    if not holds_our_names(text):
        return None
    # PySCF adds the dispersion, but would overlook a suffix with a space in it.
    if re.fullmatch(r"\s*hse06_ms\s*-d[34]\w*", xc_code, re.IGNORECASE):
        return _split("hse06_ms")
    if suffix := _DISPERSION.search(text):
        raise NotImplementedError(
            f"xc = {xc_code!r}: no dispersion parameters are published for this "
            f"functional, so {suffix[0]!r} cannot be applied. Only 'hse06_ms' takes a suffix, "
            "alone and written like 'hse06_ms-d3bj'"
        )
    sides = _COMMA.split(text)
    if len(sides) > 2:
        raise ValueError(f"xc = {xc_code!r} has more than one comma")

    ours: list[tuple[float, Functional]] = []
    berrondo, exact_exchange = 0.0, ""
    for position, side in enumerate(sides):
        for term in _TERM.finditer(side):
            factor = float(term["sign"] + (term["before"] or term["after"] or "1"))
            if not math.isfinite(factor):
                raise ValueError(f"xc = {xc_code!r}: the factor in {term[0]!r} is not finite")
            name = term["name"].lower()
            if name == _BERRONDO:
                berrondo += factor
            elif name in SCREENED_HYBRIDS:
                a, omega, terms = SCREENED_HYBRIDS[name]
                ours += [(factor * share, functional) for share, functional in terms]
                exact_exchange += f"{np.format_float_positional(factor * a)}*SR_HF({omega})+"
            else:
                pair = PAIRS.get(name, ())
                meant = (pair if len(sides) == 1 else pair[position : position + 1]) or (name,)
                ours += [(factor, FUNCTIONALS[each]) for each in meant]

    # A plus takes each term's place, so that its neighbours cannot fuse: PySCF would read
    # "pbe" and "-0.1*b88" as a number with an exponent.
    rest = ",".join(_TERM.sub("+", side) for side in sides)
    if stray := re.search(_NAME, rest, re.IGNORECASE):
        raise ValueError(
            f"xc = {xc_code!r}: cannot read the term with {stray[0]!r}. "
            f"Write it like '0.75*{stray[0]}', and join terms with + or -"
        )
    if not any(isinstance(functional, Screened) for _, functional in ours):
        return Mixture(tuple(ours), rest, berrondo)
    omega = only_omega(xc_code, exact_exchange + rest)
    whole_rest = spelt_out(exact_exchange + rest, omega, bare_too=True)
    return Mixture(tuple(ours), whole_rest, berrondo, omega, spelt_out(rest, omega, bare_too=False))
