"""From a formula to its derivatives on a grid. Nothing here knows any chemistry."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# Like `omp parallel`, this calls a native `function(job)` on each thread, and waits for them.
Parallel = Callable[[Any, Any], None]
