"""A record means the same for everyone, whatever their .pyscf_conf.py says."""

from typing import Any

from pyscf import __config__, gto
from pyscf.dft import gen_grid, numint, radi, rks
from pyscf.scf import dispersion, hf, uhf
from pyscf.soscf.newton_ah import _CIAH_SOSCF

from ..._postprocess.ion_core import DEFAULT_SCF
from ..xyz.molecule import InputError

# The settings that can change a number: where PySCF keeps each, and its value without the setting.
# Memory, scratch space and the number of SCF cycles are left to the user.
_DEFAULTS: dict[str, tuple[Any, str, Any]] = {
    **{f"scf_hf_SCF_{name}": (hf.SCF, name, value) for name, value in DEFAULT_SCF.items()},
    "scf_hf_SCF_conv_tol_cpscf": (hf.SCF, "conv_tol_cpscf", 1e-8),
    "scf_hf_kernel_tight_grad_conv_tol": (hf, "TIGHT_GRAD_CONV_TOL", True),
    "scf_hf_remove_overlap_zero_eigenvalue": (hf, "remove_overlap_zero_eigenvalue", True),
    "scf_hf_overlap_zero_eigenvalue_threshold": (hf, "overlap_zero_eigenvalue_threshold", 1e-6),
    "scf_uhf_init_guess_breaksym": (uhf.UHF, "init_guess_breaksym", 1),
    "dft_gen_grid_Grids_level": (gen_grid.Grids, "level", 3),
    "ATOM_SPECIFIC_TREUTLER_GRIDS": (radi, "ATOM_SPECIFIC_TREUTLER_GRIDS", True),
    "dft_rks_RKS_grids_level": (__config__, "dft_rks_RKS_grids_level", 3),
    "dft_rks_RKS_nlcgrids_level": (__config__, "dft_rks_RKS_nlcgrids_level", 3),
    "dft_rks_RKS_small_rho_cutoff": (rks.KohnShamDFT, "small_rho_cutoff", 0),
    "dft_numint_occdrop": (numint, "OCCDROP", 1e-12),
    "eval_gto_cutoff": (gen_grid.Grids, "cutoff", 1e-15),
    "UNIT": (gto.Mole, "unit", "angstrom"),  # PySCF builds molecules of its own, as for its guess
    "gto_mole_Mole_cart": (gto.Mole, "cart", False),
    "NORMALIZE_GTO": (gto.mole, "NORMALIZE_GTO", True),
    "DFTD4_RECOMMENDATIONS": (dispersion, "DFTD4_RECOMMENDATIONS", False),
    "soscf_newton_ah_SOSCF_canonicalization": (_CIAH_SOSCF, "canonicalization", True),
    "soscf_newton_ah_SOSCF_max_stepsize": (_CIAH_SOSCF, "max_stepsize", 0.05),
    "soscf_newton_ah_SOSCF_ah_level_shift": (_CIAH_SOSCF, "ah_level_shift", 0),
}
# PySCF builds these into its functions as it is imported, so they cannot be undone.
_FIXED = {
    "df_df_DF_lindep": 1e-7,
    "lib_linalg_helper_dsolve_lindep": 1e-13,
    "lib_linalg_helper_davidson_lindep": 1e-14,
}


def undo_user_settings() -> None:
    """For good, so this is for the program's own processes and not for a user's script."""
    for setting, (owner, name, value) in _DEFAULTS.items():
        if hasattr(__config__, setting):
            setattr(owner, name, value)
    for setting, value in _FIXED.items():
        if getattr(__config__, setting, value) != value:
            raise InputError(
                f"{setting} in your PySCF settings would change the results. Remove it, or point "
                "PYSCF_CONFIG_FILE to a file without it"
            )
    if hasattr(__config__, "DFTD4_RECOMMENDATIONS"):  # names that were parsed under it are cached
        dispersion.parse_dft.cache_clear()
        dispersion.parse_disp.cache_clear()
