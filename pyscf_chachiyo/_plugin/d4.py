"""The D4 model of pyscf-dispersion, with our damping parameters. Importing this needs the extra."""

from typing import Any

import numpy as np

from .._data import stored
from .xc_code import OUR_FIT

try:
    from pyscf.dispersion import dftd4
except ImportError as error:
    raise ModuleNotFoundError(
        "chachiyo-d4 needs the package pyscf-dispersion. In a clone of pyscf-chachiyo, run: "
        "pip install '.[dispersion]'",
        name="pyscf.dispersion",
    ) from error

PARAMETERS = stored("d4_parameters")


def definition() -> str:
    values = ", ".join(f"{name} = {PARAMETERS[name]:g}" for name in ("s8", "a1", "a2"))
    return (
        f"D4 dispersion with s6 = s9 = 1, {values}. These parameters are this project's fit, "
        "not the Chachiyos', so the result is no longer non-empirical"
    )


class Model(dftd4.DFTD4Dispersion):  # type: ignore[misc]
    """PySCF asks for parameters by a functional's name. This knows one name more."""

    _real = None  # for our fit, whether each atom is no ghost

    def __init__(self, mol: Any, xc: str, *args: Any, **kwargs: Any) -> None:
        if xc != OUR_FIT:
            super().__init__(mol, xc, *args, **kwargs)
            return
        # Older PySCF leaves ghosts in, which spoils the energy and makes the gradient NaN.
        self._real = mol.atom_charges() != 0
        real = mol.copy(deep=False)
        if self._real.any():
            real._atm = mol._atm[self._real]
            real._atom = [mol._atom[atom] for atom in np.flatnonzero(self._real)]
        super().__init__(real, "pbe", *args, **kwargs)  # any name that D4 knows
        # Older PySCF also passes atm=None, where it means the default.
        three_body = kwargs.get("atm") is not False  # s6 = 1 and alp = 16, as for every GGA
        self.set_param(PARAMETERS["s8"], PARAMETERS["a1"], PARAMETERS["a2"], s9=float(three_body))

    def get_dispersion(self, grad: bool = False) -> dict[str, Any]:
        if self._real is None:
            return super().get_dispersion(grad)
        gradient = np.zeros((len(self._real), 3))
        if not self._real.any():
            return {"energy": 0.0, "gradient": gradient}
        result = super().get_dispersion(grad)
        if grad:
            gradient[self._real] = result["gradient"]
            result["gradient"] = gradient
        return result
