"""From a formula to its derivatives on a grid. Nothing here knows any chemistry.

1. `formula.py` calls the function on placeholders, and so lists its operations. A user's function
   is called again at each evaluation, to notice a changed global.
2. `expansion.py` and `taylor.py` carry those operations out on truncated Taylor polynomials, whose
   coefficients are the derivatives. `@reduced` expands a function in its own few arguments.
3. `_functionals/spin.py` and `evaluate.py` add spin scaling and thresholds, and sum an xc's terms.
4. `tape.py` records the arithmetic of steps 2 and 3, without repeated or unused operations.
5. `replay.py` runs that tape in NumPy, or `jit/` compiles it to vector instructions, which
   `_plugin/openmp.py` runs on PySCF's threads.

The only fast-math flag is fused multiply-add, so the last bits depend on the CPU and the back end
alone. A new elementary function needs its series in `taylor.py`, and entries in `expansion.py` and
`lowering.py`. Without the last, it runs on NumPy with a warning.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# Like `omp parallel`, this calls a native `function(job)` on each thread, and waits for them.
Parallel = Callable[[Any, Any], None]
Quantity = Any  # what a formula computes with: an array, a traced node or a Taylor polynomial
