"""The names that we answer for in an xc string, and those that a user may not take."""

from __future__ import annotations

import inspect
import math
import re
from dataclasses import replace

from pyscf.dft import libxc
from pyscf.scf import dispersion

from .._engine.formula import flattened, grouped
from .._functionals import chachiyo
from .._functionals.definition import FUNCTIONALS
from .._functionals.hse import functional as hse
from .._functionals.spin import Functional

# Those of FUNCTIONALS mean the same on either side of an xc string's comma. These mean the first
# before it, the second after it, and both where there is none.
PAIRS = {"chachiyo": (chachiyo.EXCHANGE.name, chachiyo.CORRELATION.name)}
# The share of short-range exact exchange, its omega, and the semilocal terms.
SCREENED_HYBRIDS = {"hse06_ms": (hse.A, hse.OMEGA, hse.SEMILOCAL_PART)}
BERRONDO = "berrondo"  # no functional of the density alone
_COMPOUND = {*PAIRS, *SCREENED_HYBRIDS, BERRONDO}

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_WORD = re.compile(r"\w+")
_VALUE = rf"[+-]?{NUMBER}"
_SETTING = re.compile(rf"(\w+)=(?:({_VALUE})|\[({_VALUE}(?:,{_VALUE})*),?])", re.IGNORECASE)
_BETWEEN_SETTINGS = re.compile(r",(?![^[]*])")
PARAMETER_FORM = (
    "Write a parameter's name, = and a finite number or a list of them, like a=-1e-3 or "
    "c=[1, 0.8]. An array's tolist() gives such a list"
)


def holds_our_names(text: str) -> bool:
    words = _WORD.findall(text.lower())
    return not (_COMPOUND.isdisjoint(words) and FUNCTIONALS.keys().isdisjoint(words))


def with_parameters(functional: Functional, text: str) -> Functional:
    """`text` is what stood in the parentheses after its name, without spaces."""
    values, seen = grouped(functional.parameters), set()
    spelling = {name.casefold(): name for name in values}
    for part in filter(None, _BETWEEN_SETTINGS.split(text)):
        setting = _SETTING.fullmatch(part)
        numbers = tuple(map(float, (setting[2] or setting[3]).split(","))) if setting else ()
        if not setting or not all(map(math.isfinite, numbers)):
            raise ValueError(f"{functional.name}({text}): cannot read {part!r}. {PARAMETER_FORM}")
        if (name := spelling.get(setting[1].casefold())) is None:
            raise ValueError(
                f"{functional.name} has no parameter {setting[1]!r}. It has "
                f"{', '.join(values) or 'none'}: a parameter is a keyword whose default is a "
                "number, or a tuple of numbers that are used in arithmetic alone"
            )
        if name in seen:
            raise ValueError(f"{functional.name}({text}) sets {name!r} twice")
        length = len(values[name]) if isinstance(values[name], tuple) else None
        if length != (len(numbers) if setting[3] else None):
            wanted = f"a list of {length}, in [ ] and with commas" if length else "one number"
            raise ValueError(f"{functional.name}({text}): {name} takes {wanted}")
        seen.add(name)
        values[name] = numbers if length else numbers[0]
    return replace(functional, values=tuple(flattened(values).values()), sets_omega="omega" in seen)


def require_free(name: str) -> None:
    """A user's name must not change what any xc string meant before."""
    key = name.lower()
    if (earlier := FUNCTIONALS.get(key)) and not earlier.built_in:
        if earlier.name == name:
            return
        owner = f"your {earlier.name!r}, since xc strings ignore case"
    elif holds_our_names(key):
        owner = "pyscf-chachiyo"
    elif _means_something_to_pyscf(key):
        owner = "PySCF or LibXC, as a functional or as part of one's name"
    else:
        return
    raise ValueError(
        f"the name {name!r} is taken by {owner}. Choose another, like 'my_x' or 'my_c'"
    )


def _means_something_to_pyscf(name: str) -> bool:
    # These tables are private, so a newer PySCF may lack one. Its parser below still has a say.
    tables = [getattr(libxc, table, ()) for table in ("_NAME_WITH_DASH", "_CUSTOM_FUNC_R")]
    tables += [getattr(dispersion, table, ()) for table in ("_white_list", "_black_list")]
    others = [str(entry) for table in tables for entry in table]
    if name in _WORD.findall(" ".join(others).lower()) or re.match(r"d[34]|e\d+$", name):
        return True
    for xc_code in name, f"{name},", f",{name}":
        try:
            inspect.unwrap(libxc.parse_xc)(xc_code)
        except KeyError:
            continue
        except (ValueError, NotImplementedError):  # it took the name for RSH(...) or the like
            pass
        return True
    return False
