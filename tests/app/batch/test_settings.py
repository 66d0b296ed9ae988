"""What the program does about a user's .pyscf_conf.py."""

import pytest
from pyscf import __config__
from pyscf.soscf.newton_ah import _CIAH_SOSCF

from pyscf_chachiyo._app.batch.settings import undo_user_settings
from pyscf_chachiyo._app.xyz.molecule import InputError


@pytest.mark.parametrize(
    "setting",
    ["df_df_DF_lindep", "lib_linalg_helper_dsolve_lindep", "lib_linalg_helper_davidson_lindep"],
)
def test_a_setting_that_cannot_be_undone_is_refused_by_name(setting, monkeypatch):
    monkeypatch.setattr(__config__, setting, 1e-3, raising=False)
    with pytest.raises(InputError, match=f"{setting} in your PySCF settings"):
        undo_user_settings()


def test_pyscfs_own_value_passes_and_the_second_order_solver_is_reset(monkeypatch):
    stock = _CIAH_SOSCF.max_stepsize
    monkeypatch.setattr(__config__, "df_df_DF_lindep", 1e-7, raising=False)
    monkeypatch.setattr(__config__, "soscf_newton_ah_SOSCF_max_stepsize", 9, raising=False)
    monkeypatch.setattr(_CIAH_SOSCF, "max_stepsize", 9)
    undo_user_settings()
    assert _CIAH_SOSCF.max_stepsize == stock
