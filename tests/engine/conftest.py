import pytest

from pyscf_chachiyo._engine.jit import compiled


@pytest.fixture(params=["this CPU", "generic CPU", "eight lanes"])
def compile_for_each_target(request, monkeypatch):
    """The generic CPU has no fused multiply-add, and eight lanes are what AVX-512 gets."""
    if request.param == "generic CPU":
        monkeypatch.setattr(compiled, "cpu", lambda: ("generic", ""))
    if request.param == "eight lanes":
        monkeypatch.setattr(compiled, "lanes", lambda features: 8)
    return compiled.Compiled
