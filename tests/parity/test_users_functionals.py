"""The functionals of examples/, as a user would write them, against their namesakes in LibXC."""

import more_functionals
import numpy as np
import pytest
import reference
from functionals import IN_LIBXC
from pyscf.dft import libxc
from systems import assert_same_tensor, random_density, solved, spherical

from pyscf_chachiyo._engine import kernel
from pyscf_chachiyo._functionals.evaluate import N_ROWS

both_spins = pytest.mark.parametrize("spin", [0, 1])


@pytest.mark.parametrize("name", IN_LIBXC)
@both_spins
def test_against_libxc_and_where_they_differ_most_against_mpmath(name, spin, monkeypatch):
    monkeypatch.setenv(kernel.VARIABLE, "numpy")  # third orders take seconds to compile
    rho = reference.with_tau(random_density(spin, 200))[..., : N_ROWS[libxc.xc_type(name)], :]
    found = libxc.eval_xc1(name, rho, spin, 3)
    theirs = libxc.eval_xc1(
        IN_LIBXC[name], rho, spin, min(3, libxc.max_deriv_order(IN_LIBXC[name]))
    )
    assert libxc.xc_type(name) == libxc.xc_type(IN_LIBXC[name])
    errors = abs(found[: len(theirs)] - theirs).max(axis=0) / abs(theirs).max(axis=0)
    # LibXC's own rounding in LYP's third order, and its threshold on zeta inside TPSS.
    assert errors.max() < (1e-8 if name in ("my_lyp", "my_tpss_c") else 1e-10)
    if libxc.xc_type(name) != "LDA":
        worst = errors.argmax()
        exact = reference.rows(reference.examples()[name], rho[..., worst], digits=80)
        assert_same_tensor(found[:, [worst]], np.array(exact)[:, None], atol=1e-11)


@pytest.mark.parametrize("name", ["my_tpss_x", "my_r2scan_x", "my_r2scan_c"])
@both_spins
def test_tau_below_the_weizsacker_bound_is_treated_as_in_libxc(name, spin):
    rho = reference.with_tau(random_density(spin), alpha=(1e-9, 1e-9))
    rho[..., 4, :] *= 0.9
    found, theirs = (libxc.eval_xc1(xc, rho, spin) for xc in (name, IN_LIBXC[name]))
    assert_same_tensor(found, theirs, atol=1e-10)


@pytest.mark.parametrize(("xc", "namesake"), more_functionals.IN_LIBXC.items())
def test_a_closed_shell_an_open_shell_and_an_anion_against_libxc(xc, namesake):
    for atom, state in ("Be", {}), ("Li", {"spin": 1}), ("H", {"charge": -1}):
        ours, theirs = (solved(spherical(atom, each, **state)).e_tot for each in (xc, namesake))
        assert ours == pytest.approx(theirs, abs=1e-9)
