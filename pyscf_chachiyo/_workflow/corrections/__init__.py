"""What turns a Kohn-Sham energy into a total. A further correction is a file and a row here."""

from .core import Core
from .double_hybrid import EmpiricalDoubleHybrid
from .interface import Correction, Total

# Each takes the place of `Core`. Its name is a keyword of `thermochemistry`, a flag of the program
# and, after "e_", a field of a record.
CORRECTIONS: dict[str, Correction] = {
    "double_hybrid": EmpiricalDoubleHybrid(),
}
__all__ = ["CORRECTIONS", "Core", "Correction", "Total"]
