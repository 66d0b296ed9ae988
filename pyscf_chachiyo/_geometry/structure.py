"""What comes of moving the nuclei."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .._engine import Array
from .modes import Vibrations

FOR_THE_SADDLE = "For the saddle itself, take --transition-state, or transition_state=True"


class Structure(NamedTuple):
    mf: Any  # the finished calculation there
    vibrations: Vibrations | None = None
    notes: Sequence[str] = ()
    ends: Sequence[Array] = ()  # of a transition state: the geometries that it leads down to
    conformers: Any = None  # of a substance: the last three arguments of `mixture`
