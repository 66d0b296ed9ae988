"""The functionals by name."""

from . import chachiyo
from .spin import Functional

# These mean the same on either side of an xc string's comma.
FUNCTIONALS: dict[str, Functional] = {
    "chachiyo_x": chachiyo.EXCHANGE,
    "chachiyo_c": chachiyo.CORRELATION,
}

# These mean the first before the comma, the second after it, and both where there is none.
PAIRS: dict[str, tuple[str, str]] = {
    "chachiyo": ("chachiyo_x", "chachiyo_c"),
}
