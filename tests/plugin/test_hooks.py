"""What importing the package does to PySCF, and what it leaves alone."""

import os
import pickle
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyscf import gto
from pyscf.dft import libxc
from systems import LIBXC, kohn_sham, molecule, radical, random_density, solved

import pyscf_chachiyo
from pyscf_chachiyo import get_functional


def in_fresh_python(code, **environment):
    environment = {**os.environ, "OMP_NUM_THREADS": "1", **environment}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)


def test_stock_functionals_are_unchanged_to_the_last_bit():
    in_fresh_python(f"""
import numpy as np
from pyscf import dft, gto

def results():
    mol = gto.M(atom="Li 0 0 0; H 0 0 1.6", verbose=0)
    rho = np.random.default_rng(0).random((2, 4, 50))
    scf = ["lda,vwn", "pbe", "b3lyp", "hse06", "tpss", "hf", {LIBXC!r}]
    energies = [dft.RKS(mol, xc=xc).kernel() for xc in scf]
    codes = [101, "pbe,", "b88,chachiyo_mod", "b88,lda_c_chachiyo", {LIBXC!r}]
    arrays = [dft.libxc.eval_xc1(xc, rho, 1, 2).tobytes() for xc in codes]
    return energies, arrays, [dft.libxc.parse_xc(xc) for xc in [None, ("b88", "lyp"), *codes]]

before = results()
import pyscf_chachiyo
assert results() == before
""")


def test_unregister_leaves_pyscf_as_it_was():
    in_fresh_python("""
from pyscf import dft, gto

def state():
    return dict(vars(dft.libxc)), dict(dft.libxc.XC_CODES), dict(gto.basis.ALIAS)

before = state()
import pyscf_chachiyo
for _ in range(2):
    pyscf_chachiyo.register()
    pyscf_chachiyo.register()
    assert dft.libxc.xc_type("chachiyo") == "GGA" and gto.M(atom="He", basis="qzp-g").nao
    pyscf_chachiyo.unregister()
    pyscf_chachiyo.unregister()
    assert state() == before
    try:
        dft.libxc.xc_type("chachiyo")
    except KeyError:
        continue
    raise AssertionError("the name outlived unregister()")
""")


def test_mcpdft_works_though_imported_first():
    in_fresh_python(f"""
from pyscf import gto, mcpdft
import pyscf_chachiyo

mf = gto.M(atom="H 0 0 0; H 0 0 1", basis="6-31g", verbose=0).RHF().run()
ours, theirs = (mcpdft.CASSCF(mf, "t" + xc, 2, 2).run().e_tot for xc in ("chachiyo", {LIBXC!r}))
assert abs(ours - theirs) < 1e-8
""")


@pytest.mark.parametrize("seed", range(3))
def test_correlation_is_the_gga_whatever_the_hash_seed(seed):
    code = """
from pyscf.dft import libxc
libxc.xc_type(",chachiyo")  # stock PySCF caches its guess
import pyscf_chachiyo
assert libxc.xc_type(",chachiyo") == "GGA"
"""
    in_fresh_python(code, PYTHONHASHSEED=str(seed))


def test_import_loads_neither_the_program_nor_an_extra():
    in_fresh_python("""
import sys, pyscf.dft
before = set(sys.modules)
import pyscf_chachiyo
unwanted = ("pyscf_chachiyo._cli", "mpmath", "geometric", "pylibxc", "pytest")
assert not [name for name in set(sys.modules) - before if name.startswith(unwanted)]
""")


def test_our_names_never_evaluate_libxc(monkeypatch):
    rho = random_density(1)
    expected = libxc.eval_xc1(LIBXC, rho, 1)
    monkeypatch.setattr(libxc._itrf, "LIBXC_eval_xc", None)
    assert_allclose(libxc.eval_xc1("chachiyo", rho, 1), expected, rtol=1e-10)


@pytest.mark.parametrize("system", [molecule, radical])
def test_get_functional_serves_define_xc_without_the_hooks(system):
    expected = solved(kohn_sham(system(), LIBXC))
    pyscf_chachiyo.unregister()
    try:
        f = get_functional("chachiyo")
        mf = solved(kohn_sham(system(), "lda,").define_xc_(f, f.xctype))
        assert mf.e_tot == pytest.approx(expected.e_tot, abs=1e-8)
        rho = random_density(mf.mol.spin)
        kxc = [each._numint.eval_xc_eff(each.xc, rho, deriv=3)[3] for each in (mf, expected)]
        assert_allclose(*kxc, rtol=1e-7, atol=1e-10)
    finally:
        pyscf_chachiyo.register()


def test_a_functional_pickles_by_its_public_name():
    stored = b"cpyscf_chachiyo\nget_functional\np0\n(Vchachiyo,\np1\ntp2\nRp3\n."
    assert pickle.dumps(get_functional("chachiyo,"), protocol=0) == stored
    rho = random_density(0)
    assert_array_equal(pickle.loads(stored)("ignored", rho)[0], libxc.eval_xc("chachiyo,", rho)[0])


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("pbe", KeyError),
        ("chachiyo,nonsense", KeyError),
        ("0.2*hf + 0.8*chachiyo,", ValueError),
        ("chachiyo + vv10", ValueError),
        ("tpss,chachiyo", ValueError),
    ],
)
def test_get_functional_refuses_what_define_xc_would_lose(name, error):
    with pytest.raises(error):
        get_functional(name)


def test_qzp_g_is_qzp_without_g_functions():
    for element in gto.elements.ELEMENTS[1:19]:
        expected = [shell for shell in gto.load("qzp", element) if shell[0] != 4]
        assert gto.load("qzp-g", element) == expected


@pytest.mark.parametrize(("name", "n_functions"), [("QZP-g", 47), ("qzpg", 47), ("qzp-g@2s1p", 5)])
def test_qzp_g_obeys_the_rules_for_basis_names(name, n_functions):
    """Neon has 6s4p3d2f."""
    assert molecule("Ne1 0 0 0; ghost-Ne 0 0 2", name).nao == 2 * n_functions


@pytest.mark.filterwarnings("ignore:Basis may be available")
def test_qzp_g_ends_at_argon():
    with pytest.raises(gto.basis.BasisNotFoundError, match="Kr"):
        molecule("Kr", "qzp-g")
