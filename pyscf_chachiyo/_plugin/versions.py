"""All that depends on the version of PySCF. scripts/versions/check.py tries each minor release."""

import inspect
import re
from typing import Any

import numpy as np
import pyscf
from pyscf.dft import libxc, numint
from pyscf.scf import dispersion

PYSCF, _NUMPY = (tuple(map(int, re.findall(r"\d+", m.__version__)[:2])) for m in (pyscf, np))

NOT_IN_OLDER_PYSCF = (numint.LibXCMixin, "is_hybrid_xc"), (libxc, "register_custom_functional_")
# Up to 2.12 a fitted Hessian leaves out part of the auxiliary basis's response, unless told to
# take all of it. That puts frequencies up to 55 per cm off.
AUXBASIS_RESPONSE = 2
# With all of it, the Hessian of an open shell without exact exchange crashes.
HAS_PURE_UKS_HESSIAN = PYSCF >= (2, 14)


def has_gcp(mf: Any) -> bool:
    """Older versions have no geometric counterpoise correction."""
    return hasattr(type(mf), "do_gcp") and bool(mf.do_gcp())


def can_borrow() -> bool:
    """Another functional's parameters of dispersion."""
    return inspect.unwrap(dispersion.parse_disp)("hf-d4:pbe")[0] == "pbe"


def require_forces(fitted: Any) -> None:
    if fitted and PYSCF < (2, 12) and _NUMPY >= (2, 4):
        raise NotImplementedError(
            f"PySCF {pyscf.__version__} cannot compute fitted forces with NumPy {np.__version__}, "
            "as its einsum fails. Install PySCF 2.12 or later, or NumPy 2.3"
        )
