"""What importing the package does to PySCF, and what it leaves alone."""

import inspect
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest
from functionals import my_b88
from numpy.testing import assert_allclose, assert_array_equal
from pyscf import gto, scf
from pyscf.dft import libxc
from pyscf.scf import dispersion
from systems import LIBXC, kohn_sham, molecule, radical, random_density, solved

import pyscf_chachiyo
from pyscf_chachiyo import get_functional
from pyscf_chachiyo._plugin.hooks import _HOOKS, _IMPORTERS, _hooks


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
from pyscf import dft, gto, scf
from pyscf.dispersion import dftd4
from pyscf.grad import dispersion

def state():
    owners = dft.libxc, dft.rks, dft.KohnShamDFT, dft.numint.NumInt, dft.numint.LibXCMixin
    owners += scf.hf, scf.hf.SCF, scf.dispersion, dftd4, dispersion, gto, gto.basis
    tables = dft.libxc.XC_CODES, dft.libxc.XC_KEYS, gto.basis.ALIAS
    return [table.copy() for table in (*map(vars, owners), *tables)]

before = state()
import pyscf_chachiyo
for _ in range(2):
    pyscf_chachiyo.register()
    pyscf_chachiyo.register()
    assert dft.libxc.xc_type("chachiyo") == "GGA" and gto.M(atom="He", basis="qzp-g").nao
    assert dft.RKS(gto.M(atom="He 0 0 0; He 0 0 3"), "chachiyo-d4").get_dispersion() < 0
    pyscf_chachiyo.unregister()
    pyscf_chachiyo.unregister()
    assert state() == before
    try:
        dft.libxc.xc_type("chachiyo")
    except KeyError:
        continue
    raise AssertionError("the name outlived unregister()")
""")


def test_hartree_fock_and_what_follows_it_meet_us_only_where_a_name_is_looked_up():
    in_fresh_python("""
import sys
from pyscf import gto, scf
before = dict(vars(scf.hf.SCF))
import pyscf_chachiyo
assert vars(scf.hf.SCF) == before
from pyscf import __all__, cc, mp  # PySCF would import them all within the calculation

met = set()
def note(frame, event, _):
    if frame.f_globals["__name__"].startswith("pyscf_chachiyo"):
        met.add(frame.f_code.co_name)
sys.setprofile(note)
mf = scf.RHF(gto.M(atom="Li 0 0 0; H 0 0 1.6", verbose=0)).run()
mp.MP2(mf).run(), cc.CCSD(mf).run()
sys.setprofile(None)
of_xc = {"<lambda>", "hook", "parse_disp", "split", "_split", "holds_our_names", "resolved"}
of_basis = {"load", "_part", "key_of"}
assert met <= of_xc | of_basis, met
""")


def test_other_functionals_leave_nothing_behind():
    mf = kohn_sham(molecule("He"), "b3lyp")
    mf.grids.level = 0
    dm = mf.run().make_rdm1()
    h_core, potential = mf.get_hcore(), mf.get_veff()

    def sizes():
        modules = [m for name, m in sys.modules.items() if name.startswith("pyscf_chachiyo")]
        values = [value for module in modules for value in vars(module).values()]
        caches = [value.cache_info().currsize for value in values if hasattr(value, "cache_info")]
        return caches, [len(value) for value in values if isinstance(value, dict | list | set)]

    before, keys = sizes(), {*vars(mf), *mf.scf_summary}
    assert len({mf.energy_tot(dm * (1 + 1e-6 * i), h_core, potential) for i in range(1000)}) == 1000
    assert (sizes(), {*vars(mf), *mf.scf_summary}) == (before, keys)
    assert "settings_hash" not in keys


def test_a_function_that_pyscf_has_lost_costs_a_warning_and_not_the_import():
    in_fresh_python("""
import pytest
from pyscf import dft, gto
del dft.libxc.nlc_coeff
with pytest.warns(UserWarning, match="libxc.nlc_coeff"):
    import pyscf_chachiyo
assert gto.M(atom="He", verbose=0).RKS(xc="chachiyo").run().converged
""")


def test_every_module_that_imports_a_hooked_function_is_known():
    names = {name for owner, name, _ in _HOOKS if inspect.ismodule(owner)}
    source = r"^from pyscf\.(?:dft\.libxc|scf\.dispersion|(?:pbc\.)?gto\.basis) import (.*)"
    root, found = Path(gto.__file__).parents[1], set()
    for path in root.rglob("*.py"):
        imported = " ".join(re.findall(source, path.read_text("utf-8"), re.MULTILINE))
        if names & {*re.findall(r"(?<!as )\b\w+", imported)}:
            module = ".".join(["pyscf", *path.relative_to(root).with_suffix("").parts])
            found.add(module.removesuffix(".__init__"))
    assert found == {*_IMPORTERS}


def test_the_import_reads_no_command_line_and_changes_no_signal_or_variable(tmp_path):
    script = tmp_path / "pyscf-chachiyo"
    script.write_text("""
import os, signal
import pyscf.dft
before = dict(os.environ), signal.getsignal(signal.SIGINT)
import pyscf_chachiyo
assert (dict(os.environ), signal.getsignal(signal.SIGINT)) == before
""")
    subprocess.run([sys.executable, script, "run"], check=True)


def test_mcpdft_works_though_imported_first():
    in_fresh_python(f"""
import numpy as np
from pyscf import gto, mcpdft
import pyscf_chachiyo

mf = gto.M(atom="H 0 0 0; H 0 0 1", basis="6-31g", verbose=0).RHF().run()
for make in str, lambda xc: mcpdft.hyb(xc, 0.25):
    ours, theirs = (mcpdft.CASSCF(mf, "t" + make(xc), 2, 2).run() for xc in ("chachiyo", {LIBXC!r}))
    assert abs(ours.e_tot - theirs.e_tot) < 1e-8
    assert np.allclose(ours.get_energy_decomposition(), theirs.get_energy_decomposition())
""")


@pytest.mark.parametrize("seed", range(3))
def test_a_pickle_imports_us_and_its_correlation_is_the_gga_whatever_the_hash_seed(seed):
    mf = kohn_sham(molecule("He"), "chachiyo,chachiyo")
    code = f"""
import pickle
from pyscf.dft import libxc
libxc.xc_type(",chachiyo")  # stock PySCF caches its guess
mf = pickle.loads({pickle.dumps(mf)!r})
assert libxc.xc_type(",chachiyo") == "GGA"
assert abs(mf.kernel() - {solved(mf.set(xc=LIBXC)).e_tot}) < 1e-8
"""
    in_fresh_python(code, PYTHONHASHSEED=str(seed))


def test_only_objects_with_our_names_pickle_differently(monkeypatch):
    monkeypatch.setattr(scf.hf, "MUTE_CHKFILE", False)
    assert b"chachiyo" not in pickle.dumps(kohn_sham(molecule(), "pbe"))
    mf = kohn_sham(molecule())
    assert b"cpyscf_chachiyo\nget_functional\n" in pickle.dumps(mf, protocol=0)
    assert set(vars(pickle.loads(pickle.dumps(mf)))) == {*vars(mf), "chkfile", "callback"}


def test_hooks_look_like_what_they_wrap():
    for _, name, ours, stock in _hooks:
        if inspect.isfunction(ours):
            stock = stock or getattr(scf.hf.SCF, name)
            assert inspect.signature(ours) == inspect.signature(stock), name
            assert ours.__doc__ == stock.__doc__, name
            assert {each for each in dir(stock) if each[0] != "_"} <= set(dir(ours)), name
    dispersion.parse_disp("pbe-d4")
    dispersion.parse_disp.cache_clear()
    assert dispersion.parse_disp.cache_info().currsize == 0


def test_unregister_leaves_a_later_hook_in_place():
    in_fresh_python("""
import pyscf_chachiyo
from pyscf.dft import libxc
ours = libxc.xc_type
libxc.xc_type = theirs = lambda xc_code: ours(xc_code)
pyscf_chachiyo.unregister()
assert libxc.xc_type is theirs and theirs("pbe") == "GGA"
""")


@pytest.mark.skipif(not hasattr(libxc, "register_custom_functional_"), reason="older PySCF")
def test_a_custom_functional_may_be_based_on_and_named_after_chachiyo():
    rho = random_density(0)
    libxc.register_custom_functional_("my-chachiyo", "chachiyo,lyp")
    try:
        found = libxc.eval_xc1("my-chachiyo", rho)
    finally:
        libxc.unregister_custom_functional_("my-chachiyo")
    assert_allclose(found, libxc.eval_xc1("gga_x_chachiyo,lyp", rho), rtol=1e-12)


@pytest.mark.skipif(not hasattr(libxc, "register_custom_functional_"), reason="older PySCF")
@pytest.mark.parametrize("spin", [0, 1])
def test_a_custom_functional_may_name_a_string_that_libxc_cannot_run(spin):
    def energy(xc):
        return solved(kohn_sham(molecule("He", charge=spin, spin=spin), xc)).e_tot

    code = f"0.25*HF + 0.75*{my_b88.__name__}, lyp"
    try:
        libxc.register_custom_functional_("mine", code)
        assert energy("mine") == pytest.approx(energy("0.25*HF + 0.75*b88, lyp"), abs=1e-9)
        mf = solved(kohn_sham(molecule("He"), "mine"))
        assert pyscf_chachiyo.parameter_gradient(mf)["my_b88"]["beta"] < 0
        with pytest.raises(NotImplementedError, match="no other arguments"):
            libxc.register_custom_functional_("mine", code, facs=(1, 1))
        with pytest.raises(AttributeError, match="nor customise"):
            libxc.update_custom_functional_("mine", facs=(1, 1))
        libxc.register_custom_functional_("mine", "hse06_ms")
        assert libxc.rsh_coeff("mine") == libxc.rsh_coeff("hse06")
        libxc.register_custom_functional_("mine", "lda,")
        assert libxc.xc_type("mine") == "LDA"
    finally:
        libxc.unregister_custom_functional_("mine")
    with pytest.raises(KeyError):
        libxc.xc_type("mine")


def test_without_the_extra_only_dispersion_is_missing():
    in_fresh_python("""
import sys
sys.modules["pyscf.dispersion"] = None
import pyscf_chachiyo
from pyscf import gto

mf = gto.M(atom="He", verbose=0).RKS(xc="chachiyo").run()
for settings in {"disp": "d4"}, {"disp": None, "xc": "chachiyo-d4"}:
    try:
        mf.run(**settings)
    except ImportError as error:
        assert "pip install '.[dispersion]'" in str(error)
    else:
        raise AssertionError("no ImportError")
""")


def test_import_loads_neither_the_program_nor_an_extra():
    in_fresh_python("""
import sys, pyscf.dft
before = set(sys.modules)
import pyscf_chachiyo
unwanted = ("pyscf_chachiyo._app", "tqdm", "mpmath", "geometric", "pylibxc", "pyscf.dispersion")
unwanted += ("pytest", "llvmlite", "threadpoolctl")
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


def test_qzp_g_takes_any_case_and_has_no_ecp():
    assert gto.basis.load("qzp-g", "cl") == gto.basis.load("qzp-g", "Cl")
    mol = molecule("Cl 0 0 0; H 0 0 1.27", "qzp-g", ecp="qzp-g")
    assert (len(mol._ecpbas), mol.nelectron, mol.basis) == (0, 18, "qzp-g")


@pytest.mark.filterwarnings("ignore:Basis may be available")
def test_qzp_g_ends_at_argon():
    with pytest.raises(gto.basis.BasisNotFoundError, match="Kr"):
        molecule("Kr", "qzp-g")


@pytest.mark.parametrize("first", ["pyscf.hessian", "pyscf.dft"])
def test_the_hessian_is_mended_whichever_is_imported_first_and_only_for_our_names(first):
    in_fresh_python(f"""
import sys, {first}
before, finders = set(sys.modules), list(sys.meta_path)
import pyscf_chachiyo
assert "pyscf.hessian" not in set(sys.modules) - before
from pyscf import gto
from pyscf.hessian import rks

mf = gto.M(atom="Li 0 0 0; H 0 0 1.6", verbose=0).RKS(xc="chachiyo")
mf.grids.level = 0
ours, stock = rks.Hessian(mf.run()).kernel(), mf.set(xc={LIBXC!r}).Hessian().kernel()
assert abs(ours.sum(axis=1)).max() < 1e-6 < 1e-3 < abs(stock.sum(axis=1)).max()
pyscf_chachiyo.unregister()
assert rks.Hessian.hess_elec is pyscf.hessian.rhf.hess_elec and sys.meta_path == finders
assert (mf.Hessian().kernel() == stock).all()
""")
