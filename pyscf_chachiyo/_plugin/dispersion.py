"""Which dispersion parameters go with our functionals. PySCF adds the correction itself."""

from collections.abc import Callable
from typing import Any

from pyscf.scf import dispersion, hf

from .names import holds_our_names
from .settings import STAMP, stamp
from .xc_code import OUR_FIT, dispersion_method, no_parameters, split


def parse_disp(original: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Give the name under which the parameters are kept, however the functional is spelt."""
    method, version, three_body = original(*args, **kwargs)
    is_ours = holds_our_names(str(method)) and split(method)
    ours = dispersion_method(method, version) if is_ours else None
    return ours or method, version, three_body or ours == OUR_FIT


def energy_tot(original: Callable[..., Any], mf: Any, *args: Any, **kwargs: Any) -> Any:
    """Stamp the settings. PySCF adds the dispersion energy in `scf_summary`, which it keeps when
    the functional or the molecule changes: let no such energy pass to or from our names.
    """
    summary = mf.scf_summary
    ours = holds_our_names(str(mf.xc))
    if (ours or STAMP in summary) and summary.get(STAMP, ())[:2] != (present := stamp(mf)):
        summary.pop("dispersion", None)
        summary.pop(STAMP, None)
        if ours:
            summary[STAMP] = present
    return original(mf, *args, **kwargs)


def uses_our_fit(mf: Any, disp: str | None = None) -> bool:
    """For an object with dispersion switched on. Refuses one for which there are no parameters."""
    xc_code, _, suffix = dispersion.parse_dft(mf.xc if isinstance(mf, hf.KohnShamDFT) else "hf")
    version = disp or mf.disp or suffix
    if version and ":" in version:  # newer PySCF can borrow parameters, as in 'd3bj:revpbe'
        version, xc_code = version.split(":")
    if not holds_our_names(str(xc_code)) or split(xc_code) is None:
        return False
    if (method := dispersion_method(xc_code, version)) is None:
        raise no_parameters(xc_code, version)
    return method == OUR_FIT
