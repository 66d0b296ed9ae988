"""From a formula to its derivatives on a grid. Nothing here knows any chemistry."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
