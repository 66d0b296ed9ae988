"""The double hybrid: its terms against PySCF's plain integrals, and what it promises."""

import pickle

import numpy as np
import pytest
from pyscf import df, dft, gto, scf
from pyscf.gw import rpa, urpa
from pyscf.pbc import gto as pbc
from pytest import approx
from systems import molecule

from pyscf_chachiyo import core_correction, double_hybrid, solve, thermochemistry
from pyscf_chachiyo._postprocess import double_hybrid_terms as terms
from pyscf_chachiyo._postprocess import rings
from pyscf_chachiyo._postprocess.relativity import first_order_energy

BASIS, KCAL = "ma-def2-tzvpp", 627.509474
LIH = "Li 0 0 0; H 0 0 1.595"


def total(atom, **state):
    return double_hybrid(solve(molecule(atom, BASIS, **state)))


@pytest.fixture(scope="module")
def hydride():
    return solve(molecule(LIH, BASIS))


@pytest.mark.parametrize(("atom", "spin"), [("F; H 1 0.92", 0), ("N", 3)])
def test_the_terms_are_those_of_four_index_integrals(atom, spin):
    mf = solve(molecule(atom, BASIS, spin=spin))
    dm = mf.make_rdm1()
    exact = -np.sum(scf.hf.SCF(mf.mol).get_k(dm=dm) * dm) / (2 if spin else 4)
    assert terms.exact_exchange(mf) == approx(exact, rel=2e-5)

    unweighted = terms.semilocal(mf)[:, 0]
    for found, xc in zip(unweighted, ("gga_x_chachiyo,", ",gga_c_chachiyo"), strict=True):
        assert found == approx(dft.numint.NumInt().nr_vxc(mf.mol, mf.grids, xc, dm, spin)[1])


@pytest.mark.parametrize(("atom", "spin"), [("F; H 1 0.92", 0), ("N; H 1 1.04", 2)])
def test_the_rings_are_those_of_pyscfs_rpa(atom, spin, monkeypatch):
    monkeypatch.setattr(rings, "_BLOCK", 20)
    mf = molecule(atom, spin=spin).KS(xc="chachiyo").run()

    shifted = np.asarray(mf.mo_energy) + 0.05 * (np.asarray(mf.mo_occ) == 0)
    reference = scf.HF(mf.mol).set(mo_coeff=mf.mo_coeff, mo_occ=mf.mo_occ, mo_energy=shifted)
    theirs = (urpa.URPA if spin else rpa.RPA)(reference.set(converged=True))
    theirs.set(with_df=df.DF(mf.mol, rings.AUXBASIS), e_hf=0)
    (r,), (s,) = rings.Rings(mf).energies([1], shift=0.05)
    assert r == approx(theirs.kernel(nw=rings.POINTS, x0=1), abs=2e-6)
    # One spin alone responds as half of a closed shell with its orbitals, and G_1(x) = 4 G_2(x/2).
    halves = 0
    for c, n, e in zip(
        *(getattr(mf.to_uks(), x) for x in ("mo_coeff", "mo_occ", "mo_energy")), strict=True
    ):
        mol = mf.mol.copy().set(nelec=(int(n.sum()),) * 2)
        closed = scf.hf.RHF(mol).set(mo_coeff=c, mo_occ=2 * n, mo_energy=e, converged=True)
        method = rpa.RPA(closed).set(with_df=df.DF(mol, rings.AUXBASIS), e_hf=0)
        halves += method.kernel(nw=rings.POINTS, x0=1) / 4
    assert rings.Rings(mf).energies([2], shift=0)[1, 0] == approx(halves, abs=2e-6) and s > r


def test_first_order_relativity_is_that_of_diracs_atom():
    mf = molecule("H", gto.expand_etb(0, 22, 0.02, 2), spin=1).UHF().run()
    assert first_order_energy(mf) == approx(-1 / (8 * 137.036**2), rel=0.01)


def test_totals_and_what_follows_from_them(hydride):
    """The exact energies are those of explicitly correlated calculations."""
    result = pickle.loads(pickle.dumps(double_hybrid(hydride)))
    assert result.e_dft == hydride.e_tot and not result.notes
    assert result.e_tot == approx(-8.070548, abs=1.5 / KCAL)
    assert result.atomization_energy == approx(-7.47806 - 0.5 - result.e_tot, abs=1e-5)
    cation = total("Li", charge=1)
    assert cation.e_tot == approx(-7.279913, abs=1.5 / KCAL) and cation.atomization_energy is None
    assert total("H", charge=1).e_tot == 0
    assert total("N", spin=3).e_tot == approx(-54.5892, abs=0.6 / KCAL)
    by_nelec = solve(molecule("H; H 1 1.06", BASIS).UKS(xc="chachiyo").set(nelec=(1, 0)))
    assert double_hybrid(by_nelec).atomization_energy is None


@pytest.mark.parametrize("edit", ["swapped", "mixed", "refitted"])
def test_an_edited_result_of_solve_is_still_right(hydride, edit):
    mf = solve(hydride.mol)
    if edit == "refitted":
        mf = mf.density_fit("def2-universal-jfit").run()
    else:
        pair, turn = (
            ([1, 2], [[0, 1], [1, 0]]) if edit == "swapped" else ([0, 1], [[3, 4], [-4, 3]])
        )
        mf.mo_coeff[:, pair] = mf.mo_coeff[:, pair] @ turn / np.hypot(*turn[0])
    assert double_hybrid(mf).e_tot == approx(double_hybrid(hydride).e_tot, abs=0.01 / KCAL)


def test_a_shared_charge_is_named_and_is_no_static_correlation():
    (note,) = total("H 0 0 0; H 0 0 5", charge=1, spin=1).notes
    assert "delocalisation" in note and "+0.50, +0.50" in note
    (note,) = total("Li 0 0 9; H 0 0 0; H 0 0 2.5", charge=1).notes  # its charge is whole
    assert "static correlation" in note


def test_the_way_of_the_scf_changes_nothing(hydride):
    mol, expected = hydride.mol, double_hybrid(hydride).e_tot
    rough = mol.RKS(xc="chachiyo").density_fit("weigend").set(conv_tol=1e-5, level_shift=0.2)
    rough.grids.level = 0
    for mf in rough.run(), mol.UKS(xc="chachiyo").run(), mol.RKS(xc="chachiyo").newton().run():
        before = mf.e_tot, np.array(mf.mo_coeff), mf.grids.level
        assert double_hybrid(mf).e_tot == approx(expected, abs=0.02 / KCAL)
        assert all(map(np.array_equal, before, (mf.e_tot, mf.mo_coeff, mf.grids.level)))


def test_it_is_size_consistent_and_a_ghost_adds_no_constant(hydride):
    parts = double_hybrid(hydride).e_tot, total("He").e_tot
    assert total(f"{LIH}; He 30 0 0").e_tot == approx(sum(parts), abs=0.02 / KCAL)
    haunted = total("He 0 0 0; ghost-Li 30 0 0")
    assert haunted.e_tot == approx(parts[1], abs=0.02 / KCAL) and haunted.atomization_energy is None


def test_a_solvent_is_carried():
    """Born's formula, in PySCF's cavity for lithium."""
    mf = molecule("Li", BASIS, charge=1).RKS(xc="chachiyo").PCM()
    born = -(1 - 1 / mf.with_solvent.eps) / (2 * 1.2 * 1.82 / 0.52917721)
    for solvated in solve(mf), mf.run():
        assert double_hybrid(solvated).e_tot - total("Li", charge=1).e_tot == approx(born, rel=0.01)


def test_a_half_broken_bond_gets_a_note_and_stays_sane():
    result = total("H 0 0 0; H 0 0 2.5")
    assert "static correlation" in result.notes[0] and -1.1 < result.e_tot < -0.9


@pytest.mark.slow
def test_static_correlation_that_has_become_spin_contamination_gets_the_note_too():
    assert "static correlation" in total("B; B 1 1.59", spin=2).notes[0]


def run(mol, method=dft.KS, **settings):
    return method(mol, xc="chachiyo").run(**settings)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: run(molecule("He", BASIS), xc="chachiyo,pbe"), "another functional"),
        (lambda: molecule("He", BASIS).RKS(xc="chachiyo-d4"), "another functional"),
        (lambda: run(molecule("He", "def2-tzvpp")), "another basis"),
        (lambda: molecule("Zn", BASIS).RKS(xc="chachiyo"), "for Zn, but only"),
        (lambda: molecule("H; ghost-He 1 9", BASIS, charge=-1).RKS(xc="chachiyo"), "of H alone"),
        (lambda: molecule("Ar", BASIS, ecp="lanl2dz").RKS(xc="chachiyo"), "pseudopotential"),
        (lambda: molecule("H", BASIS, charge=-1).RKS(xc="chachiyo"), "anion of H alone"),
        (lambda: molecule("He", BASIS).RKS(xc="chachiyo").x2c(), "X2C"),
        (lambda: molecule("Li", BASIS, spin=1).ROKS(xc="chachiyo"), "ROKS"),
        (lambda: pbc.M(atom="He", a=4 * np.eye(3), verbose=0).RKS(xc="chachiyo"), "molecule's"),
        (lambda: molecule("He", BASIS).RKS(xc="chachiyo"), "not been run"),
        (lambda: run(molecule("Be", BASIS), max_cycle=1), "not converged"),
        (lambda: run(molecule("He", BASIS), xc="pbe").set(xc="chachiyo"), "do not belong"),
    ],
)
def test_what_it_was_not_fitted_for_is_refused_by_name(make, words):
    with pytest.raises(ValueError, match=words):
        double_hybrid(make())


def test_a_highly_charged_ion_gets_a_note():
    """Pekeris's energy is -93.9068."""
    found = double_hybrid(solve(molecule("Ne", BASIS, charge=8)))
    assert found.e_tot == approx(-93.9068, abs=10 / KCAL) and "one or two charges" in found.notes[0]


def test_a_result_of_solve_is_stale_after_its_grid_changes():
    mf = molecule("F; H 1 0.92", BASIS).RKS(xc="chachiyo")
    mf.grids.level = 0
    mf = solve(mf)
    mf.grids.level = 3
    with pytest.raises(ValueError, match="do not belong"):
        double_hybrid(mf)


def test_a_result_of_solve_does_not_keep_an_earlier_solvent():
    def in_solvent(eps):
        mf = molecule("F; H 1 0.92", BASIS).RKS(xc="chachiyo").PCM()
        mf.with_solvent.eps = eps
        return solve(mf)

    mf = in_solvent(78)
    mf.with_solvent.eps = 2
    assert double_hybrid(mf).e_tot == approx(double_hybrid(in_solvent(2)).e_tot, abs=1e-5)


def test_a_molecule_that_cannot_fit_is_refused_before_any_work():
    chain = gto.M(atom=[("Ne", (0, 0, 3 * i)) for i in range(60)], basis=BASIS, verbose=0)
    with pytest.raises(MemoryError):
        thermochemistry(chain, double_hybrid=True)


def test_the_papers_method_has_measured_numbers_only_where_it_is_the_papers():
    mf = solve(molecule("H", "qzp-g", spin=1))
    assert core_correction(mf).atomization_energy == approx(-0.5 - mf.e_tot, abs=1e-12)
    # JANAF has 217.999 kJ/mol for the atom.
    formation = thermochemistry(mf.mol).formation_enthalpy - (mf.e_tot + 0.5)
    assert formation == approx(217.999 / 4.184 / KCAL, abs=0.01 / KCAL)
    for other in solve(molecule("H", spin=1)), solve(mf.mol, "chachiyo,pbe"), solve(mf.x2c()):
        assert core_correction(other).atomization_energy is None
