"""The paper's total. An atom without a core to correct keeps its energy, so reactions balance."""

import warnings
from dataclasses import dataclass
from typing import Any

from pyscf import gto

from ..._postprocess import core_correction as core
from .interface import Correction, Total


@dataclass(frozen=True)
class Core(Correction):
    cores: tuple[tuple[str, int], ...] = ()  # the electrons in each, where not the paper's

    name = "core"
    title = "the core exchange correction"

    def total(self, mf: Any) -> Total:
        if self.why_not(mf):
            return Total(float(mf.e_tot))
        cores = core.covered_cores(mf.mol, dict(self.cores))
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "the SCF has not converged")  # which has its note
                result = core.core_correction(mf, cores)
        except core.NotApplicableError as reason:
            return Total(float(mf.e_tot), notes=[f"not corrected: {reason}"])
        left_out = (cores.keys() & mf.mol.elements) - dict(self.cores).keys()
        notes = []
        if names := ", ".join(sorted(filter(gto.charge, left_out))):
            use = "so it is good for energy differences only"
            notes = [f"e_tot has no core correction for {names}, {use}"]
        return Total(result.e_tot, result.e_core, result.atomization_energy, notes)

    @staticmethod
    def why_not(mf: Any) -> str | None:
        """If the functional has no such correction."""
        try:
            core.require_chachiyo_exchange(mf)
        except core.NotApplicableError as reason:
            return str(reason)
        return None
