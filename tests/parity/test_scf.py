"""Ordinary scripts give the energy of the same script with LibXC's Chachiyo."""

import copy
import io
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from pyscf import dft
from pyscf.pbc import dft as pbc_dft
from pyscf.pbc import gto as pbc_gto
from pyscf.pbc.dft import multigrid
from systems import AMINO, HCL, LIBXC, WATER, C, X, kohn_sham, molecule, radical, solved

import pyscf_chachiyo


def assert_same_energy(script, ours="chachiyo", theirs=LIBXC):
    found, expected = (solved(script(xc)).e_tot for xc in (ours, theirs))
    assert found == pytest.approx(expected, abs=1e-8)


@pytest.fixture(scope="module")
def water_energy():
    return pytest.approx(solved(kohn_sham(molecule(), LIBXC)).e_tot, abs=1e-8)


@pytest.mark.parametrize(
    ("method", "atom", "charge", "spin"),
    [
        (dft.RKS, WATER, 0, 0),
        (dft.RKS, HCL, 0, 0),
        (dft.RKS, "F", -1, 0),
        (dft.UKS, WATER, 0, 0),
        (dft.UKS, WATER, 1, 1),
        (dft.UKS, AMINO, 0, 1),
        (dft.ROKS, AMINO, 0, 1),
        (dft.GKS, WATER, 0, 0),
        (dft.GKS, AMINO, 0, 1),
    ],
)
def test_molecules_radicals_and_ions(method, atom, charge, spin):
    mol = molecule(atom, charge=charge, spin=spin)
    assert_same_energy(lambda xc: kohn_sham(mol, xc, method))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", [dft.UKS, dft.ROKS])
@pytest.mark.parametrize(
    ("atom", "charge", "spin"),
    [("H", 0, 1), ("Li", 0, 1), ("N", 0, 3), ("O", 0, 2), ("H 0 0 0; H 0 0 1.06", 1, 1)],
)
def test_atoms_and_empty_spin_channels(method, atom, charge, spin):
    mol = molecule(atom, "cc-pvdz", charge=charge, spin=spin, symmetry="D2h")
    # Left free, oxygen's p electron pair hops from axis to axis in ROKS, with any functional.
    occupations = {"B1u": (1, 1), "B2u": (1, 0), "B3u": (1, 0)} if atom == "O" else {}
    assert_same_energy(lambda xc: kohn_sham(mol, xc, method).set(irrep_nelec=occupations))


@pytest.mark.parametrize("system", [molecule, radical])
@pytest.mark.parametrize(
    "template", ["0.25*HF + 0.75*{x}, {c}", "{x}, vwn", "tpss, {c}", "0.3*LR_HF(0.4) + {x}, {c}"]
)
def test_mixtures(system, template):
    ours, theirs = template.format(x="chachiyo", c="chachiyo"), template.format(x=X, c=C)
    assert_same_energy(lambda xc: kohn_sham(system(), xc), ours, theirs)


def test_xc_changed_on_a_used_object(water_energy):
    mf = solved(kohn_sham(molecule(), "pbe"))
    pbe = mf.e_tot
    mf.xc = "chachiyo"
    assert solved(mf).e_tot == water_energy
    mf.xc = "pbe"
    assert solved(mf).e_tot == pytest.approx(pbe, abs=1e-8)


@pytest.mark.parametrize("basis", ["def2-svp", "qzp-g"])
@pytest.mark.parametrize("xc_first", [True, False])
def test_density_fitting_then_newton(basis, xc_first):
    mol = molecule("Li 0 0 0; H 0 0 1.6", basis)
    assert_same_energy(
        lambda xc: (
            kohn_sham(mol, xc if xc_first else "lda,")
            .density_fit()
            .set(xc=xc, conv_tol_grad=1e-5)
            .newton()
        )
    )


@pytest.mark.parametrize("conversion", ["to_uks", "to_rks", "to_gks"])
def test_conversions_keep_the_functional(conversion, water_energy):
    mf = solved(kohn_sham(molecule(), method=dft.UKS if conversion == "to_rks" else dft.RKS))
    assert solved(getattr(mf, conversion)()).e_tot == water_energy


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda mf: pickle.loads(pickle.dumps(mf))])
def test_copies_keep_the_functional(clone, water_energy):
    assert solved(clone(solved(kohn_sham(molecule())))).e_tot == water_energy


def test_a_spawned_worker(water_energy):
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, initializer=pyscf_chachiyo.register) as pool:
        assert pool.submit(kohn_sham(molecule()).kernel).result() == water_energy


def test_restart_from_a_chkfile(tmp_path, water_energy):
    chkfile = str(tmp_path / "water.chk")
    solved(kohn_sham(molecule()).set(chkfile=chkfile))
    restarted = kohn_sham(molecule()).set(chkfile=chkfile, init_guess="chkfile", max_cycle=3)
    assert solved(restarted).e_tot == water_energy


def test_the_log_gives_the_definition_and_the_citations():
    mf = kohn_sham(molecule("He"), "0.5*chachiyo + 0.5*b88, chachiyo")
    mf.set(verbose=4, stdout=io.StringIO()).run()
    log = mf.stdout.getvalue()
    assert "pyscf-chachiyo: 0.5 * Chachiyo GGA exchange, Eq. (1)" in log
    for citation in "Molecules 25, 3485", "Comput. Theor. Chem. 1172, 112669", "Becke":
        assert citation in log


@pytest.fixture(scope="module")
def cell():
    return pbc_gto.M(
        a=np.eye(3) * 3,
        atom="H 0 0 0; H 0.7 0.2 0.1",
        basis="gth-szv",
        pseudo="gth-pade",
        mesh=[15] * 3,
        verbose=0,
    )


@pytest.mark.parametrize("method", [pbc_dft.RKS, pbc_dft.UKS])
def test_a_cell_at_gamma(cell, method):
    assert_same_energy(lambda xc: method(cell, xc=xc))


@pytest.mark.parametrize("method", [pbc_dft.KRKS, pbc_dft.KUKS])
def test_a_cell_with_k_points(cell, method):
    assert_same_energy(lambda xc: method(cell, cell.make_kpts([2, 1, 1]), xc=xc))


def test_a_cell_on_multigrid(cell):
    def script(xc):
        mf = pbc_dft.RKS(cell, xc=xc)
        mf._numint = multigrid.MultiGridNumInt(cell)
        return mf

    assert_same_energy(script)


@pytest.mark.parametrize("spin", [0, 1])
def test_a_uniform_density_gives_the_lda(spin):
    """LibXC's own GGA is wrong at zero gradient, so the exact limit stands in for it."""
    rho = np.zeros((2, 4, 3))
    rho[:, 0] = [[1e-3, 0.1, 5], [2e-3, 0.3, 1]]
    rho = rho if spin else rho[0]
    numint = pbc_dft.numint.NumInt()
    exc, vxc = numint.eval_xc_eff("chachiyo", rho)[:2]
    lda_exc, lda_vxc = numint.eval_xc_eff("slater,lda_c_chachiyo_mod", rho[..., :1, :])[:2]
    assert exc == pytest.approx(lda_exc, rel=1e-13)
    assert vxc[..., :1, :] == pytest.approx(lda_vxc, rel=1e-13)
    assert not vxc[..., 1:, :].any()
