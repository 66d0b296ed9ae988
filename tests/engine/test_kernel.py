"""Which back end runs, when it compiles, and what the log says."""

import io
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyscf.dft import libxc
from systems import assert_same_tensor, molecule, random_density

from pyscf_chachiyo._engine import kernel
from pyscf_chachiyo._engine.jit import compiled, loops
from pyscf_chachiyo._engine.tape import recorded


@pytest.fixture(autouse=True)
def afresh(monkeypatch):
    monkeypatch.delenv(kernel.VARIABLE, raising=False)
    monkeypatch.setattr(kernel, "_failures", [])
    kernel._trial.cache_clear()
    yield
    kernel._trial.cache_clear()


def log(xc="chachiyo"):
    mf = molecule().RKS(xc=xc).set(verbose=4, stdout=io.StringIO())
    mf.dump_flags()
    return mf.stdout.getvalue()


def square_of_three(formula=lambda rows, _: [rows[0] * rows[0]]):
    return kernel.Kernel(recorded(formula, (1,)))(np.array([[3.0]])).item()


def forbid_compiling(monkeypatch):
    monkeypatch.setattr(loops, "source", lambda *_: pytest.fail("it compiled"))


@pytest.mark.parametrize("xc", ["chachiyo", "hse06_ms"])
def test_compiled_code_is_the_default(xc, monkeypatch):
    monkeypatch.setattr(kernel, "Replay", None)
    assert square_of_three() == 9
    assert log(xc).count("pyscf-chachiyo: kernel compiled for") == 1
    assert "pyscf-chachiyo" not in log("pbe")


@pytest.mark.parametrize("value", ["numpy", "NumPy"])
def test_numpy_on_request(value, monkeypatch):
    monkeypatch.setenv(kernel.VARIABLE, value)
    forbid_compiling(monkeypatch)
    assert square_of_three() == 9
    assert "NumPy on one thread, since PYSCF_CHACHIYO_KERNEL asks" in log()


def test_any_other_request_is_an_error(monkeypatch):
    monkeypatch.setenv(kernel.VARIABLE, "nmupy")
    with pytest.raises(ValueError, match="PYSCF_CHACHIYO_KERNEL is 'nmupy'"):
        libxc.eval_xc1("chachiyo", random_density(0))


def test_numpy_without_llvmlite_and_without_a_warning(monkeypatch):
    monkeypatch.setitem(sys.modules, "llvmlite", None)
    forbid_compiling(monkeypatch)
    assert square_of_three() == 9
    assert "pip install '.[fast]'" in log()


def test_numpy_where_compiling_fails(monkeypatch):
    def refuse():
        raise OSError("no executable memory")

    assert "kernel compiled" in log()
    monkeypatch.setattr(compiled.llvm, "check_jit_execution", refuse)
    with pytest.warns(RuntimeWarning, match="no executable memory"):
        assert square_of_three() == 9
    assert "NumPy on one thread, since compiling failed (OSError: no executable memory)" in log()


def test_numpy_for_a_step_that_has_no_compiled_form():
    with pytest.warns(RuntimeWarning, match="square has no compiled form"):
        assert square_of_three(lambda rows, _: [np.square(rows[0])]) == 9


def test_a_scan_over_omega_and_the_factors_compiles_once(monkeypatch):
    rho = random_density(0)
    whole = libxc.eval_xc1("wpbeh_ms", rho, omega=0.2)
    forbid_compiling(monkeypatch)
    assert_allclose(libxc.eval_xc1("-0.3*wpbeh_ms", rho, omega=0.2), -0.3 * whole, rtol=1e-13)
    assert_array_equal(libxc.eval_xc1("0*wpbeh_ms", rho, omega=0.4), 0)
    assert_allclose(
        libxc.eval_xc1("wpbeh_ms", rho, omega=0), libxc.eval_xc1("pbe,", rho), rtol=1e-6
    )


@pytest.mark.parametrize("name", ["chachiyo", "hse06_ms"])
@pytest.mark.parametrize(("spin", "order"), [(0, 3), (1, 1)])
def test_the_back_ends_agree(name, spin, order, monkeypatch):
    rho = random_density(spin, 2000, rho=(1e-6, 1e3), s=(1e-3, 1e2))
    found = libxc.eval_xc1(name, rho, spin, order)
    monkeypatch.setenv(kernel.VARIABLE, "numpy")
    assert_same_tensor(found, libxc.eval_xc1(name, rho, spin, order), atol=1e-11)


def test_the_import_leaves_llvmlite_alone():
    program = "import sys, pyscf_chachiyo; sys.exit('llvmlite' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
