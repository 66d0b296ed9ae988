"""`two_level`: our SCF, forces and Hessian, as a mixin on the user's own object."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscf import lib, scf
from pyscf.lib import logger

from .._plugin.settings import stamp_result
from .forces import Gradients
from .hessian import Hessian, is_analytic
from .levels import Levels
from .objects import CARRIED, CUSTOM, features, from_parts, parts, plain, that_apply, unlisted
from .plan import plan_for


def two_level(mf: Any) -> Any:
    """Give a Kohn-Sham object our fast SCF, as `density_fit` and `newton` give it others.

    An object with a feature that is not listed here, such as a subclass, takes PySCF's own way.

    Parameters
    ----------
    mf : pyscf.dft.rks.KohnShamDFT
        An RKS, UKS or ROKS object, with any solvent, X2C, point charges, fitting or smearing.

    Returns
    -------
    pyscf.dft.rks.KohnShamDFT
        A new object with the same settings. Its `kernel` and `as_scanner` give the energy of `mf`
        within 1e-5 hartree. Its `Gradients` include the grid's response, and its `Hessian` is
        mended for the lack of it. `undo_two_level` takes the mixin out.

    Raises
    ------
    TypeError
        If `mf` is no Kohn-Sham object.
    """
    if not isinstance(mf, scf.hf.KohnShamDFT):
        raise TypeError(f"this takes a Kohn-Sham object, not {type(mf).__name__}")
    return mf if isinstance(mf, TwoLevel) else lib.set_class(mf.copy(), (TwoLevel, type(mf)))


class TwoLevel:
    __name_mixin__ = "TwoLevel"
    _exact = False  # for `solve`: PySCF's own cycles and integrals
    _restart_file = None  # for `solve`, which reads the user's chkfile but writes only its result

    def undo_two_level(self: Any) -> Any:
        return lib.view(self, lib.drop_class(type(self), TwoLevel))

    def density_fit(self, *args: Any, **kwargs: Any) -> Any:
        """Beneath this mixin, or the fitting's derivatives would take the place of ours."""
        return two_level(self.undo_two_level().density_fit(*args, **kwargs))

    def dump_flags(self, verbose: Any = None) -> Any:
        super().dump_flags(verbose)  # type: ignore[misc]
        if (log := logger.new_logger(self, verbose)).verbose >= logger.INFO:
            log.info("two_level: %s", plan_for(self))
        return self

    def scf(self: Any, dm0: Any = None, **kwargs: Any) -> float:
        plan = plan_for(self)
        others = {
            f"the argument {', '.join(kwargs)}": kwargs,
            "complex orbitals": np.iscomplexobj(dm0) or np.iscomplexobj(self.mo_coeff),
            "max_cycle = 0": self.max_cycle < 1,
            "so small a max_memory": plan.memory > plan.max_memory,
        }
        if lacking := ", ".join(sorted(plan.features - CARRIED | that_apply(others))):
            logger.note(self, "two_level does not carry %s, so PySCF's own SCF runs", lacking)
            return super().scf(dm0, **kwargs)  # type: ignore[misc]
        self.dump_flags()
        Levels(self.build(), plan, insist=False).converge(self, dm0)._finalize()
        return stamp_result(self).e_tot

    def init_guess_by_chkfile(self: Any, chkfile: Any = None, project: Any = None) -> Any:
        chkfile = chkfile or self.chkfile or self._restart_file
        return super().init_guess_by_chkfile(chkfile, project)  # type: ignore[misc]

    def reset(self: Any, mol: Any = None) -> Any:
        """The orbitals move with their atoms. Made orthonormal again, they are a better guess."""
        same = mol is not None and mol.elements == self.mol.elements and mol.nao == self.mol.nao
        if same and self.mo_coeff is not None and not unlisted(self):
            overlap, self.mo_coeff = mol.intor_symmetric("int1e_ovlp"), np.array(self.mo_coeff)
            spins = self.mo_coeff.reshape(-1, *self.mo_coeff.shape[-2:])
            for c, filled in zip(spins, np.atleast_2d(self.mo_occ) > 0, strict=True):
                size, vectors = np.linalg.eigh(c[:, filled].T @ overlap @ c[:, filled])
                c[:, filled] = c[:, filled] @ (vectors / np.sqrt(size)) @ vectors.T
        if mol is not None and np.ndim(self.init_guess) and mol.nao != self.mol.nao:
            self.init_guess = scf.addons.project_dm_nr2nr(self.mol, self.init_guess, mol)
        return super().reset(mol)  # type: ignore[misc]

    def nuc_grad_method(self) -> Any:
        return self._derivative(lambda mf: mf.nuc_grad_method(), Gradients)

    Gradients = nuc_grad_method

    def Hessian(self) -> Any:
        from pyscf.hessian.rhf import HessianBase  # slow to import

        is_pyscfs = is_analytic(self) or unlisted(self)
        return self._derivative(lambda mf: mf.Hessian() if is_pyscfs else HessianBase(mf), Hessian)

    def _derivative(self: Any, make: Callable[[Any], Any], mixin: type) -> Any:
        found = features(self)
        if lacking := ", ".join(sorted(found - CARRIED)):
            logger.warn(self, "two_level does not carry %s: PySCF's own derivatives", lacking)
            return make(self.undo_two_level())
        if custom := sorted(found & CUSTOM):
            logger.warn(self, "PySCF's derivatives by the nuclei leave out %s", custom[0])
        theirs = make(plain(self, getattr(self, "with_df", None))).set(base=self)
        return lib.set_class(theirs, (mixin, type(theirs)))

    def __reduce_ex__(self: Any, protocol: Any) -> tuple[Any, ...]:
        return from_parts, tuple(parts(type(self))), self.__getstate__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)  # type: ignore[misc]
        self._opt = {None: None}  # which PySCF loses
