import pytest

from pyscf_chachiyo._scf import plan


@pytest.fixture
def always_fitted(monkeypatch):
    monkeypatch.setattr(plan, "_SMALL", 0)
