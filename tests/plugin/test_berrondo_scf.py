"""Self-consistent Berrondo exchange, and what it refuses."""

import io
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyscf import dft, scf
from pyscf.dft import libxc, numint
from pyscf.pbc import gto as pbc_gto
from systems import molecule, random_density, solved

import pyscf_chachiyo
from pyscf_chachiyo import berrondo_exchange, core_correction, get_functional

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def atom(symbol, xc="berrondo,", method=dft.KS, basis="cc-pvdz", **settings):
    return method(molecule(symbol, basis, **settings), xc=xc)


@pytest.fixture(scope="module")
def neon():
    return solved(atom("Ne"))


@pytest.fixture(scope="module")
def nitrogen():
    return solved(atom("N 1 0 -2", spin=3))


@pytest.mark.parametrize("place", ["0 0 0", "1 -2 3"])
@pytest.mark.parametrize("method", [dft.RKS, dft.UKS])
def test_helium(place, method):
    assert solved(atom(f"He {place}", method=method)).e_tot == pytest.approx(-2.89446, abs=5e-6)


def test_hydrogen_sinks_as_the_basis_grows():
    energies = [solved(atom("H", basis=basis, spin=1)).e_tot for basis in ("cc-pvdz", "cc-pvtz")]
    assert_allclose(energies, [-0.4985, -0.5124], atol=5e-5)


@pytest.mark.parametrize(
    ("symbol", "settings"),
    [
        ("Li", {"spin": 1}),
        ("N", {"spin": 3, "method": dft.ROKS}),
        ("O", {"spin": 2, "symmetry": "D2h"}),
        ("Na", {"charge": 1, "cart": True}),
        ("ghost-H 0 0 3; Be 0 0 0", {}),
    ],
)
def test_the_energy_is_that_of_the_post_processor(symbol, settings):
    mf = solved(atom(symbol, **settings))
    assert mf.scf_summary["exc"] == pytest.approx(berrondo_exchange(mf).e_x, abs=2e-5)


@pytest.mark.parametrize(("symbol", "spin"), [("Li", 1), ("Be", 0), ("Mg", 0)])
def test_s_shells_stay_filled(symbol, spin):
    """Though the factor of Eq. (3.4) would reward a move to p."""
    mf = solved(atom(symbol, spin=spin, symmetry="D2h"))
    p_electrons = np.sum(mf.get_irrep_nelec()["B1u"])
    assert p_electrons == (2 if symbol == "Mg" else 0)
    assert np.sum(mf.get_irrep_nelec()["Ag"]) == mf.mol.nelectron - 3 * p_electrons


def test_an_open_3p_shell_converges_with_fixed_occupations():
    mf = atom("Cl", spin=1, symmetry="D2h")
    solved(mf.set(irrep_nelec={"B1u": (2, 1), "B2u": 4, "B3u": 4}))
    assert mf.scf_summary["exc"] == pytest.approx(berrondo_exchange(mf).e_x, abs=2e-5)


@pytest.mark.parametrize("xc", ["berrondo,", "0.7*berrondo + 0.3*hf, chachiyo", "berrondo,tpss"])
@pytest.mark.parametrize("system", ["neon", "nitrogen"])
def test_the_potential_is_the_slope_of_the_energy(system, xc, request):
    mf = request.getfixturevalue(system).copy().set(xc=xc)
    dm = np.array(mf.make_rdm1())
    # A change of the orbitals, of their norms and parities too, keeps the density positive.
    change = np.random.default_rng(0).normal(size=dm.shape) @ dm
    change = change + change.swapaxes(-1, -2)
    h = 1e-6
    up, down = (mf.energy_tot(dm + step * change) for step in (h, -h))
    slope = np.vdot(mf.get_hcore() + mf.get_veff(dm=dm), change)
    assert (up - down) / (2 * h) == pytest.approx(slope, abs=1e-6)


@pytest.mark.parametrize(
    ("xc", "factor", "others"),
    [
        ("berrondo,chachiyo", 1, ",chachiyo"),
        ("BERRONDO + chachiyo", 1, "chachiyo"),
        ("pbe - 0.25 * Berrondo", -0.25, "pbe"),
        ("berrondo*.5 + .25*berrondo + .25*lda, vwn", 0.75, ".25*lda,vwn"),
        ("b88 + berrondo - berrondo,", 0, "b88,"),
    ],
)
def test_sums_add_up(nitrogen, xc, factor, others):
    def integrate(xc):
        return numint.NumInt().nr_uks(nitrogen.mol, nitrogen.grids, xc, nitrogen.make_rdm1())[1:]

    for total, ours, rest in zip(*map(integrate, (xc, "berrondo,", others)), strict=True):
        assert_allclose(total, factor * ours + rest, atol=1e-12)


def test_several_densities_and_small_blocks(nitrogen):
    mol, grids, dm = nitrogen.mol, nitrogen.grids, np.array(nitrogen.make_rdm1())
    ni = numint.NumInt()
    singly = [ni.nr_rks(mol, grids, "berrondo,", 2 * each) for each in dm]
    together = ni.nr_rks(mol, grids, "berrondo,", 2 * dm, max_memory=0.1)
    for found, *expected in zip(together, *singly, strict=True):
        assert_allclose(found, expected, atol=1e-12)

    electrons, energies, matrices = ni.nr_uks(mol, grids, "berrondo,", [dm, dm[::-1]])
    assert_allclose(electrons, [[5, 2], [2, 5]], atol=1e-6)
    assert_allclose(energies, [together[1].mean()] * 2)
    assert_allclose(matrices, [together[2], together[2][::-1]], atol=1e-10)


@pytest.mark.parametrize(
    ("convert", "tolerance"),
    [
        (lambda mf: pickle.loads(pickle.dumps(mf)), 1e-8),
        (lambda mf: mf.to_uks(), 1e-8),
        (lambda mf: mf.to_gks(), 1e-8),
        (lambda mf: mf.density_fit(), 2e-4),
    ],
)
def test_conversions_keep_the_functional(neon, convert, tolerance):
    assert solved(convert(neon.copy())).e_tot == pytest.approx(neon.e_tot, abs=tolerance)


def test_define_xc_overrides_the_name():
    mf = atom("He").define_xc_("b88,", "GGA")
    assert solved(mf).e_tot == pytest.approx(solved(atom("He", "b88,")).e_tot, abs=1e-9)


def test_the_log_cites_the_paper():
    mf = atom("He").set(verbose=4, stdout=io.StringIO())
    mf.dump_flags()
    assert "Berrondo and A. Flores-Riveros" in mf.stdout.getvalue()


@pytest.mark.parametrize(
    "use",
    [
        lambda mf: mf.Gradients().kernel(),
        lambda mf: mf.Hessian().kernel(),
        lambda mf: mf.TDA().kernel(),
        lambda mf: mf.TDDFT().kernel(),
        lambda mf: mf.stability(),
        lambda mf: mf.newton().kernel(),
        lambda mf: libxc.eval_xc("berrondo,chachiyo", random_density(0)),
        lambda mf: get_functional(mf.xc),
    ],
)
@pytest.mark.parametrize("system", ["neon", "nitrogen"])
def test_what_needs_eval_xc_is_refused(system, use, request):
    with pytest.raises(NotImplementedError, match="distance to the nucleus"):
        use(request.getfixturevalue(system).copy())


def test_a_cell_is_refused():
    cell = pbc_gto.M(atom="He", a=3 * np.eye(3), basis="sto-3g", mesh=[5] * 3, verbose=0)
    with pytest.raises(NotImplementedError, match="isolated atom"):
        cell.RKS(xc="berrondo,").get_veff(dm=np.eye(1))


@pytest.mark.parametrize(
    ("symbol", "settings", "cause"),
    [
        ("H 0 0 0; H 0 0 0.74", {}, "one atom"),
        ("Sc", {"basis": "6-31g", "spin": 1}, "d or f shell"),
        ("Ar", {"basis": "lanl2dz", "ecp": "lanl2dz"}, "pseudopotential"),
    ],
)
def test_other_systems_are_refused(symbol, settings, cause):
    with pytest.raises(ValueError, match=cause):
        atom(symbol, **settings).run()


def test_a_weak_field_makes_no_p_electrons():
    """If it did, the energy would not follow the potential, nor the dipole its slope."""

    def in_field(strength):
        mf = atom("Be").set(conv_tol=1e-12)
        h_core = scf.hf.get_hcore(mf.mol) + strength * mf.mol.intor("int1e_r")[2]
        return solved(mf.set(get_hcore=lambda *_: h_core))

    slope = (in_field(0.0051).e_tot - in_field(0.0049).e_tot) / 0.0002
    assert slope == pytest.approx(-in_field(0.005).dip_moment(unit="AU", verbose=0)[2], rel=1e-3)


@pytest.mark.parametrize("xc", ["berrondo,chachiyo", "chachiyo + 0.1*berrondo"])
def test_the_core_correction_does_not_apply(neon, xc):
    with pytest.raises(ValueError, match="Chachiyo exchange"):
        core_correction(neon.copy().set(xc=xc))


def test_unregister_restores_the_integrators():
    pyscf_chachiyo.unregister()
    try:
        assert numint.NumInt.nr_rks is numint.nr_rks
        assert numint.NumInt.nr_uks is numint.nr_uks
    finally:
        pyscf_chachiyo.register()
