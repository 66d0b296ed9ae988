"""A user's name in xc strings, and in all that PySCF does with a functional."""

import copy
import io
import pickle
import subprocess
import sys

import functionals
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyscf import dft
from pyscf.dft import libxc
from pyscf.pbc import gto as pbc
from reference import with_tau
from systems import assert_same_tensor, kohn_sham, molecule, radical, random_density, solved

from pyscf_chachiyo import core_correction, correlation, exchange, get_functional, solve
from pyscf_chachiyo._functionals.evaluate import N_ROWS, _kernel

PAIRS = [("my_pbe_x,my_pbe_c", "pbe,pbe"), ("my_tpss_x,my_tpss_c", "tpss,tpss")]
LDA = ("my_slater,my_vwn5", "lda,vwn5")
HYBRID = ("0.25*HF + 0.75*my_pbe_x(kappa=1.245), pbe", "0.25*HF + 0.75*pbe_r, pbe")
pbe_and_tpss = pytest.mark.parametrize("pair", PAIRS, ids=["PBE", "TPSS"])


def lithium_hydride(**settings):
    return molecule("Li 0 0 0; H 0.1 0.2 1.6", "sto-3g", **settings)


def twins(mol, pair, atol=1e-9):
    """Solved with our name and with LibXC's, on a very coarse grid."""
    ours, theirs = (kohn_sham(mol, xc) for xc in pair)
    ours.grids.level = theirs.grids.level = 0
    solved(theirs)
    assert ours.run(theirs.make_rdm1()).converged
    assert_allclose(ours.e_tot, theirs.e_tot, rtol=0, atol=atol)
    return ours, theirs


def assert_agree(job, objects, atol):
    assert_allclose(*map(job, objects), rtol=0, atol=atol)


@pytest.mark.parametrize("pair", [*PAIRS, LDA, HYBRID])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_hydrogen_and_a_radical(pair):
    # LibXC's PBE leaves 1e-12 in the empty channel, which is worth 1e-9 hartree. We leave 1e-14.
    twins(molecule("H", spin=1), pair, atol=1e-8)
    assert_agree(lambda mf: mf.Gradients().kernel(), twins(radical(), pair), 1e-6)


@pytest.mark.parametrize("pair", [*PAIRS, LDA])
@pytest.mark.parametrize("ion", [0, 1])
def test_hessian_and_excitations(pair, ion):
    both = twins(lithium_hydride(charge=ion, spin=ion), pair)
    # Between atoms, since only our names get the other blocks mended.
    assert_agree(lambda mf: mf.Hessian().kernel()[np.triu_indices(mf.mol.natm, 1)], both, 1e-6)
    assert_agree(lambda mf: mf.TDA().run(nstates=2).e, both, 1e-6)


@pbe_and_tpss
def test_triplets_and_the_gradient_of_an_excited_state(pair):
    both = twins(lithium_hydride(), pair)
    assert_agree(lambda mf: mf.TDDFT().run(nstates=1, singlet=False).e, both, 1e-6)
    assert_agree(lambda mf: mf.TDA().run(nstates=1).Gradients().kernel(), both, 1e-6)


@pbe_and_tpss
def test_a_cell(pair):
    cell = pbc.M(atom="He", a=2.5 * np.eye(3), basis="gth-dzv", pseudo="gth-pbe", verbose=0)
    cell.mesh = [15] * 3
    both = [cell.KRKS(xc=xc, kpts=cell.make_kpts([2, 1, 1])) for xc in pair]
    assert_agree(lambda mf: solved(mf).e_tot, both, 1e-9)


@pytest.mark.parametrize(
    "job",
    [
        lambda mf: mf.density_fit().newton().kernel(),
        lambda mf: dft.ROKS(lithium_hydride(charge=1, spin=1), xc=mf.xc).kernel(),
        lambda mf: mf.run().to_gks().kernel(),
        lambda mf: pickle.loads(pickle.dumps(copy.deepcopy(mf))).kernel(),
        lambda mf: solve(mf.mol, mf.xc).e_tot,
    ],
)
def test_other_ways_to_run(job):
    assert_agree(job, [kohn_sham(lithium_hydride(), xc) for xc in HYBRID], 1e-8)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        LDA,
        ("my_slater, pbe", "lda, pbe"),
        ("my_slater, tpss", "lda, tpss"),
        ("my_tpss_x, vwn5", "tpss, vwn5"),
        ("0.5*my_tpss_x + 0.5*b88, my_vwn5", "0.5*tpss + 0.5*b88, vwn5"),
        ("MY_PBE_X( Kappa = 1245e-3, )*2 - my_pbe_x(),", "2*pbe_r - pbe,"),
        ("pbe - 0.5*my_b88(beta=-0e-3)", "-0.5*lda_x + pbe"),
        ("my_b88, chachiyo", "b88, gga_c_chachiyo"),
    ],
)
@pytest.mark.parametrize("spin", [0, 1])
def test_sums_in_eval_xcs_layout(ours, theirs, spin):
    xctype = libxc.xc_type(theirs)
    assert libxc.xc_type(ours) == xctype
    rho = with_tau(random_density(spin))[..., : N_ROWS[xctype], :]
    if xctype == "MGGA":  # with a row for the Laplacian
        rho = np.insert(rho, 4, 7.0, axis=-2)
    found, expected = (libxc.eval_xc1(xc, rho, spin, 2) for xc in (ours, theirs))
    assert_same_tensor(found, expected, 1e-10)
    found, expected = (libxc.eval_xc(xc, rho, spin, deriv=2)[1:3] for xc in (ours, theirs))
    for a, b in zip(found, expected, strict=True):
        assert list(map(np.shape, a)) == list(map(np.shape, b))


def test_a_scan_compiles_once():
    rho, before = random_density(0), _kernel.cache_info().misses
    for kappa in np.linspace(0.5, 1.5, 100):
        found = libxc.eval_xc1(f"my_pbe_x(kappa={kappa}),", rho, deriv=0)[0]
        expected = functionals.my_pbe_x(rho[0], (rho[1:] ** 2).sum(axis=0), kappa)
        assert_allclose(found, expected, rtol=1e-14)
    assert _kernel.cache_info().misses <= before + 1


@pytest.mark.parametrize(
    ("xc", "error", "words"),
    [
        ("my_pbe_x(kapa=1)", ValueError, "no parameter 'kapa'. It has kappa, mu"),
        ("my_pbe_x(0.9)", ValueError, "cannot read"),
        ("my_pbe_x(kappa=1/3)", ValueError, "cannot read"),
        ("my_pbe_x(kappa=print(1))", ValueError, "cannot read"),
        ("my_pbe_x(kappa=nan)", ValueError, "finite"),
        ("my_pbe_x(kappa=1e999)", ValueError, "finite"),
        ("my_pbe_x(mu=1, MU=2)", ValueError, "twice"),
        ("my_pbe_x(mu=1", ValueError, "cannot read"),
        ("my_pbe_x, my_pbe_x", ValueError, "different names"),
        ("my_pbe_x(mu=0.2)-lyp", ValueError, "comma"),
        ("chachiyo(h=1)", ValueError, "no parameters"),
        ("my_pbe_x(mu=0.2), pbe-d3bj", NotImplementedError, "no dispersion parameters"),
        ("absent(a=-1, b=2), my_lyp", KeyError, "'absent'"),
        ("absent(a=-1, b=2), lyp", KeyError, "'absent'"),
        ("absent, my_lyp", KeyError, "ABSENT"),
    ],
)
def test_strings_that_are_refused(xc, error, words):
    with pytest.raises(error, match=words):
        kohn_sham(molecule("He"), xc).kernel()


@pytest.mark.parametrize(
    "name",
    [
        *("pbe", "B88", "lyp", "b3lyp", "m06l", "gga_x_pbe", "hf", "my_sr_hf", "rsh_x", "d3bj"),
        *("v", "cam", "chachiyo", "Chachiyo_X", "wpbeh_ms", "hse06_ms", "berrondo", "MY_LYP", "_x"),
    ],
)
def test_names_that_are_taken(name):
    def function(rho):
        return -rho

    function.__name__ = name
    with pytest.raises(ValueError, match=name):
        correlation(function)


def test_defining_again_takes_effect_everywhere():
    def define(scale):
        @exchange
        def Again2e(rho, a=scale):
            return a * functionals.my_slater(rho)

    define(1.0)
    rho = np.array([0.3])
    mf, f = solved(kohn_sham(molecule("He"), "again2e-0*HF,")), get_functional("again2e")
    before = f(None, rho)[0]
    define(0.5)
    assert_allclose(f(None, rho)[0], before / 2)
    assert_allclose(mf.kernel(), kohn_sham(mf.mol, "0.5*lda,").kernel(), rtol=1e-10)

    @exchange
    def Again2e(rho, sigma):
        return functionals.my_b88(rho, sigma)

    assert_allclose(mf.kernel(), kohn_sham(mf.mol, "b88,").kernel(), rtol=1e-10)
    with pytest.raises(RuntimeError, match="now a GGA"):
        f(None, rho)


def test_a_result_of_an_earlier_definition_is_not_post_processed():
    def define(scale):
        @correlation
        def scaled_c(rho):
            return -scale * rho ** (1 / 6)

    define(0.05)
    mf = solved(kohn_sham(molecule("He"), "chachiyo, scaled_c"))
    assert core_correction(mf).e_tot == mf.e_tot
    define(0.06)
    with pytest.raises(ValueError, match="run"):
        core_correction(mf)


def test_a_process_that_lacks_the_definition_says_which():
    program = "import pickle, sys; pickle.load(sys.stdin.buffer).kernel()"
    stored = pickle.dumps(kohn_sham(molecule("He"), "my_pbe_x(kappa=1, mu=0.2), pbe"))
    result = subprocess.run([sys.executable, "-c", program], input=stored, capture_output=True)
    assert b"'my_pbe_x', which this process has not defined" in result.stderr


def log(mf):
    return mf.set(verbose=4, stdout=io.StringIO()).dump_flags().stdout.getvalue()


def test_the_log_gives_the_definition():
    text = log(kohn_sham(molecule("He"), "0.5*my_b88(beta=0.005), pbe"))
    assert text.count("0.5 * my_b88(beta=0.005), GGA exchange defined in functionals. A. D.") == 1
