"""The functionals by name."""

from . import chachiyo
from .evaluate import Terms
from .hse import functional as hse
from .spin import Functional

# These mean the same on either side of an xc string's comma.
FUNCTIONALS: dict[str, Functional] = {
    "chachiyo_x": chachiyo.EXCHANGE,
    "chachiyo_c": chachiyo.CORRELATION,
    "wpbeh_ms": hse.SHORT_RANGE,
    "wpbeh_lr_ms": hse.LONG_RANGE,
}

# These mean the first before the comma, the second after it, and both where there is none.
PAIRS: dict[str, tuple[str, str]] = {
    "chachiyo": ("chachiyo_x", "chachiyo_c"),
}

# The share of short-range exact exchange, its omega, and the semilocal terms.
SCREENED_HYBRIDS: dict[str, tuple[float, float, Terms]] = {
    "hse06_ms": (hse.A, hse.OMEGA, hse.SEMILOCAL_PART),
}
