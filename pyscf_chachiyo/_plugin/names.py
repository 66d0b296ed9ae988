"""The names that we answer for in an xc string, and those that a user may not take."""

import inspect
import json
import math
import re
from dataclasses import replace
from typing import NamedTuple, NoReturn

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
_VALUE = re.compile(rf"[+-]?{NUMBER}", re.IGNORECASE)
_BETWEEN_SETTINGS = re.compile(r",(?![^=]*])")
PARAMETER_FORM = (
    "Write a parameter's name, = and a finite number or a list of them, like a=-1e-3 or "
    "c=[1, 0.8]. An array's tolist() gives such a list"
)


class Alias(NamedTuple):
    """Our entry in PySCF's table of custom functionals, so that PySCF removes and replaces it."""

    code: str

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"LibXC can neither run nor customise {self.code!r} (no {name})")


def resolved(xc_code: str) -> str:
    entry = getattr(libxc, "_CUSTOM_FUNC_R", {}).get(xc_code)
    return entry.code if isinstance(entry, Alias) else xc_code


def holds_our_names(text: str) -> bool:
    words = _WORD.findall(resolved(text).lower())
    return not (_COMPOUND.isdisjoint(words) and FUNCTIONALS.keys().isdisjoint(words))


def with_parameters(functional: Functional, text: str) -> Functional:
    """`text` is what stood in the parentheses after its name, without spaces."""
    values, seen = grouped(functional.parameters), set()
    zeros = grouped(dict.fromkeys(functional.parameters, 0))
    spelling = {name.casefold(): name for name in values}
    for part in filter(None, _BETWEEN_SETTINGS.split(text)):
        key, _, value = part.partition("=")
        numbers = tuple(map(float, _VALUE.findall(value)))
        shape = _VALUE.sub("0", value).replace(",]", "]")
        if not re.fullmatch(r"\[*0(]*,\[*0)*]*", shape) or not all(map(math.isfinite, numbers)):
            raise ValueError(f"{functional.name}({text}): cannot read {part!r}. {PARAMETER_FORM}")
        if (name := spelling.get(key.casefold())) is None:
            raise ValueError(
                f"{functional.name} has no parameter {key!r}. It has "
                f"{', '.join(values) or 'none'}: a parameter is a keyword whose default is a "
                "number, or a tuple, list or array of numbers that are used in arithmetic alone"
            )
        if name in seen:
            raise ValueError(f"{functional.name}({text}) sets {name!r} twice")
        if shape != json.dumps(zeros[name]).replace(" ", ""):
            wanted = "one number"
            if isinstance(values[name], tuple):
                wanted = f"a list of {len(values[name])}, in [ ] and with commas, like its default"
            raise ValueError(f"{functional.name}({text}): {name} takes {wanted}")
        seen.add(name)
        values[name] = numbers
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
