"""From a formula to its derivatives on a grid. Nothing here knows any chemistry."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# Calls a native `function(job)` on each of its threads, and waits for them.
Team = Callable[[Any, Any], None]
