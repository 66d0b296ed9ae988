"""hse06_ms and its parts in PySCF: names, omega, limits, gradients, response and cells."""

import copy
import io
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyscf import dft, lib
from pyscf.dft import libxc
from pyscf.pbc import gto as pbc
from pyscf.scf import dispersion
from systems import kohn_sham, molecule, radical, random_density, solved

import pyscf_chachiyo
from pyscf_chachiyo import get_functional

LITHIUM_HYDRIDE = "Li 0 0 0; H 0 0 1.6"


def calculation(mol, xc="hse06_ms", omega=None, **settings):
    mf = kohn_sham(mol, xc, **settings)
    if omega is not None:
        mf.omega = omega
    return mf


def energy(xc, omega=None, system=molecule):
    """On a fixed density, so that no convergence threshold blurs a comparison."""
    mf = calculation(system(), xc, omega)
    return mf.energy_tot(mf.get_init_guess())


@pytest.mark.parametrize(
    ("xc", "rsh", "hybrid"),
    [
        ("hse06_ms", (0.11, 0, 0.25), True),
        (" HSE06_MS, ", (0.11, 0, 0.25), True),
        (",hse06_ms", (0.11, 0, 0.25), True),
        ("pbe - 1e-5*hse06_ms", (0.11, 0, -2.5e-6), True),
        ("0.5*hse06_ms + 0.5*hse06", (0.11, 0, 0.25), True),
        ("wpbeh_ms,pbe", (0.11, 0, 0), False),
        ("wpbeh_ms + LR_HF(0.4),pbe", (0.4, 1, -1), True),
        ("wpbeh_ms + LR_HF,pbe", (0.11, 1, -1), True),
        ("wpbeh_lr_ms + SR-HF,pbe", (0.11, 0, 1), True),
        ("wpbeh_lr_ms + SR_HF(1e-5),", (1e-5, 0, 1), True),
        ("wpbeh_ms + RSH(0.3, 0.5, -0.2),", (0.3, 0.5, -0.2), True),
        ("wpbeh_ms + 0.2*HF,", (0.11, 0.2, 0), True),
    ],
)
def test_exact_exchange_is_seen_by_name(xc, rsh, hybrid):
    numint = dft.numint.NumInt()
    assert_allclose(numint.rsh_coeff(xc), rsh)
    assert libxc.is_hybrid_xc(xc) == hybrid
    assert getattr(numint, "is_hybrid_xc", libxc.is_hybrid_xc)(xc) == hybrid


@pytest.mark.parametrize(
    ("xc", "cause"),
    [
        ("wpbeh_ms + SR_HF(-0.3),", "omega must be finite and not negative"),
        ("wpbeh_ms + SR_HF(nan),", "omega must be finite"),
        ("wpbeh_ms + RSH(inf,1,1),", "omega must be finite"),
        ("wpbeh_ms + SR_HF(w),", "omega must be a number"),
        ("wpbeh_ms + SR_HF(0),", "mf.omega = 0"),
        ("wpbeh_ms + SR_HF(0.2) + LR_HF(0.3),", "different values of omega"),
        ("hse06_ms + 0.1*SR_HF(0.3)", "different values of omega"),
        ("hse06_ms + camb3lyp,", "different values of omega"),
        ("wpbeh_ms(0.3),", "cannot read the term"),
    ],
)
def test_a_bad_omega_in_the_string_is_refused(xc, cause):
    with pytest.raises(ValueError, match=cause):
        energy(xc)


@pytest.mark.parametrize("xc", ["hse06_ms", "wpbeh_lr_ms,"])
@pytest.mark.parametrize("omega", [-0.11, np.nan, np.inf])
def test_a_bad_mf_omega_is_refused(xc, omega):
    with pytest.raises(ValueError, match="omega must be finite and not negative"):
        energy(xc, omega)


@pytest.mark.parametrize("system", [molecule, radical])
@pytest.mark.parametrize(
    ("xc", "omega", "same", "tolerance"),
    [
        ("hse06_ms", 0, "pbe0", 1e-8),  # Eq. (7) rounds mu
        ("hse06_ms", 1e-5, "pbe0", 1e-8),
        ("hse06_ms", 1e3, "pbe", 1e-8),
        ("hse06_ms", 0.3, "0.25*SR_HF(0.3) + pbe - 0.25*wpbeh_ms, pbe", 1e-11),
        ("hse06_ms", None, "0.25*SR_HF + 0.75*wpbeh_ms + wpbeh_lr_ms, pbe", 1e-8),
        ("wpbeh_ms,pbe", 0.4, "wpbeh_ms + 0*SR_HF(0.4),pbe", 1e-11),
        ("wpbeh_ms,pbe", 0, "pbe", 1e-8),
        ("wpbeh_ms + wpbeh_lr_ms + 0.2*HF,lyp", 0.5, "pbe + 0.2*HF,lyp", 1e-8),
    ],
)
def test_limits_and_identities(system, xc, omega, same, tolerance):
    def on_orbitals(xc, omega=None):
        """Orbitals give the exact hole the norm and the depth that the model has."""
        return calculation(system(), xc, omega).energy_tot(dm)

    dm = system().HF().run().make_rdm1()
    assert on_orbitals(xc, omega) == pytest.approx(on_orbitals(same), abs=tolerance, rel=0)


@pytest.mark.parametrize("theirs", ["hse06", "hse_sol", "pbe0", "tpss"])
@pytest.mark.parametrize("ours", ["hse06_ms", "wpbeh_lr_ms"])
def test_mixing_with_libxc_is_linear(ours, theirs):
    """An omega in the string would also screen the unscreened part of LibXC's HSE."""
    mean = (energy(ours) + energy(theirs)) / 2
    assert energy(f"0.5*{ours} + 0.5*{theirs} + 0*SR_HF") == pytest.approx(mean, abs=1e-10)


def test_libxcs_hse06_is_a_neighbour():
    assert 1e-5 < abs(energy("hse06_ms") - energy("hse06")) < 2e-2


def slope_along_the_bond(value, step=1e-3):
    """`value(mol)` by central differences, in bohr, at a Li-H distance of 3."""
    above, below = (value(lithium_hydride(3 + sign * step)) for sign in (1, -1))
    return (above - below) / (2 * step)


def lithium_hydride(distance):
    return molecule(f"Li 0 0 0; H 0 0 {distance}", "sto-3g", unit="bohr")


def fine(mol, xc, omega, method=dft.RKS):
    mf = calculation(mol, xc, omega, method=method)
    mf.grids.level = 4  # TDDFT gradients and Hessians leave out the motion of the grid
    return solved(mf)


CASES = [("hse06_ms", None), ("hse06_ms", 0.4), ("wpbeh_ms,pbe", 0.4)]


@pytest.mark.parametrize(("xc", "omega"), CASES)
@pytest.mark.parametrize("fitted", [False, True])
def test_gradient_of_a_cation(xc, omega, fitted):
    def cation(mol):
        mf = calculation(mol.build(charge=1, spin=1), xc, omega)
        return solved(mf.density_fit("weigend") if fitted else mf)

    found = cation(lithium_hydride(3)).nuc_grad_method().set(grid_response=True).kernel()[1, 2]
    assert found == pytest.approx(slope_along_the_bond(lambda mol: cation(mol).e_tot), abs=1e-7)


@pytest.mark.parametrize(("xc", "omega"), CASES)
def test_tddft_gradient_and_hessian(xc, omega):
    def excited(mf):
        return mf.TDDFT().run(nstates=1, conv_tol=1e-7)

    def values(mol):
        mf = fine(mol, xc, omega)
        return np.array([excited(mf).e_tot[0], mf.nuc_grad_method().kernel()[1, 2]])

    mf = fine(lithium_hydride(3), xc, omega)
    gradient, hessian = slope_along_the_bond(values)
    assert excited(mf).nuc_grad_method().kernel()[1, 2] == pytest.approx(gradient, abs=5e-6)
    assert mf.Hessian().kernel()[1, 1, 2, 2] == pytest.approx(hessian, abs=1e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("atom", "spin"), [("H", 1), ("Li", 1), ("N", 3)])
def test_atoms_are_silent_and_near_pbe0(atom, spin):
    ours, pbe0 = (solved(calculation(molecule(atom, spin=spin), xc)) for xc in ("hse06_ms", "pbe0"))
    assert ours.e_tot == pytest.approx(pbe0.e_tot, abs=2e-3)


def test_other_solvers_and_copies_keep_omega():
    mf = solved(calculation(molecule(LITHIUM_HYDRIDE), omega=0.3))
    copies = pickle.loads(pickle.dumps(mf)), copy.deepcopy(mf)
    for other in mf.to_uks(), mf.to_gks(), mf.newton(), *copies:
        assert other.kernel() == pytest.approx(mf.e_tot, abs=1e-9)


def helium_crystal():
    return pbc.M(atom="He 0 0 0", a=2.5 * np.eye(3), basis="6-31g", mesh=[15] * 3, verbose=0)


def test_a_cell_with_k_points_follows_omega():
    cell = helium_crystal()

    def crystal(xc, omega=None):
        mf = cell.KRKS(xc=xc, kpts=cell.make_kpts([2, 1, 1]))
        mf._numint.omega = omega
        return solved(mf).e_tot

    spelt_out = crystal("0.25*SR_HF(0.3) + pbe - 0.25*wpbeh_ms, pbe")
    assert crystal("hse06_ms", 0.3) == pytest.approx(spelt_out, abs=1e-9)
    assert crystal("hse06_ms") == pytest.approx(crystal("hse06"), abs=5e-3)


def test_the_log_says_which_hse_ran():
    mf = molecule().RKS(xc="hse06_ms").set(omega=0.4, verbose=lib.logger.INFO, stdout=io.StringIO())
    log = mf.dump_flags().stdout.getvalue()
    exact = "0.25 * short-range + 0 * long-range exact exchange"
    for words in "Moussa and P. A. Schultz", "omega = 0.4/bohr", exact:
        assert words in log


@pytest.mark.parametrize("suffix", ["d3bj", "d3zero", "d4"])
def test_dispersion_is_hse06s(suffix):
    assert dispersion.parse_disp(f"HSE06_MS -{suffix}") == dispersion.parse_disp(f"hse06-{suffix}")
    assert libxc.rsh_coeff(f"HSE06_MS-{suffix}") == libxc.rsh_coeff("hse06")


@pytest.mark.parametrize(
    "xc", ["wpbeh_ms,pbe-d3bj", "0.5*hse06_ms-d3bj", "hse06_ms-3c", "hse06_ms - d3bj"]
)
def test_other_dispersion_is_refused(xc):
    with pytest.raises(NotImplementedError, match="dispersion"):
        libxc.xc_type(xc)


@pytest.mark.parametrize(("xc", "omega"), CASES)
def test_define_xc_brings_exact_exchange_and_omega(xc, omega):
    f = pickle.loads(pickle.dumps(get_functional(xc)))
    mf = calculation(molecule(), "lda", omega).define_xc_(f, f.xctype)
    assert mf.energy_tot(mf.get_init_guess()) == pytest.approx(energy(xc, omega), abs=1e-11)


def test_define_xc_never_loses_exact_exchange():
    f = get_functional("hse06_ms")
    with pytest.raises(ValueError, match=r"set mf\.omega"):
        molecule().RKS().define_xc_(f, f.xctype, rsh=(0.3, 0, 0.25))
    pyscf_chachiyo.unregister()
    try:
        with pytest.raises(RuntimeError, match="exact exchange"):
            f(None, random_density(0))
    finally:
        pyscf_chachiyo.register()
