import copy
import pickle

import numpy as np
import pytest
from pyscf import dft, gto, lib, scf
from pyscf.pbc import dft as pbc_dft
from pyscf.pbc import gto as pbc_gto
from systems import HCL, LIBXC, molecule

from pyscf_chachiyo import CoreCorrection, core_correction, get_functional
from pyscf_chachiyo._postprocess.core_correction import NotApplicableError

KCAL = 627.509474  # per mol, in a hartree
# DFTx - HFx in kcal/mol, measured with LibXC. The paper prints silicon's: 21.1.
CORE_ERRORS = {
    "Ne": 12.97,
    "Na": 14.77,
    "Mg": 16.64,
    "Al": 18.46,
    "Si": 21.08,
    "P": 27.44,
    "S": 33.41,
    "Cl": 39.05,
    "Ar": 44.51,
}
CHLORINE = pytest.approx(-CORE_ERRORS["Cl"] / KCAL, abs=1e-5)
HBR = "Br 0 0 0; H 0 0 1.41"


def quick(atom=HCL, xc="chachiyo", basis="sto-3g", **settings):
    """The correction does not depend on how well the molecule itself is solved."""
    mf = dft.KS(molecule(atom, basis, **settings), xc=xc).set(conv_tol=1e-4)
    mf.grids.level = 0
    return mf


@pytest.mark.parametrize("element", gto.elements.ELEMENTS[1:19])
def test_every_element_of_the_paper(element):
    result = core_correction(quick(element, spin=gto.charge(element) % 2).run())
    assert -result.e_core * KCAL == pytest.approx(CORE_ERRORS.get(element, 0), abs=0.01)


def test_hcl_in_the_basis_of_the_paper():
    result = core_correction(dft.RKS(molecule(HCL, "qzp-g"), xc="chachiyo").run())
    assert result.e_dft == pytest.approx(-460.7565, abs=5e-5)
    assert result.e_tot == pytest.approx(-460.8188, abs=5e-5)
    assert result.e_tot == result.e_dft + result.e_core
    assert list(result.per_atom) == [CHLORINE, 0]


def test_mf_is_unchanged():
    mf = quick().run()
    before = pickle.dumps(mf)
    core_correction(mf)
    assert pickle.dumps(mf) == before


def test_a_result_pickles():
    result = CoreCorrection(-1.0, (-0.5, 0.0))
    assert pickle.loads(pickle.dumps(result)).e_tot == -1.5


def test_labels_and_ghosts():
    mf = quick("Cl1 0 0 0; Cl@2 0 0 2; ghost-Cl 0 0 5; X-Br 0 4 0").run()
    assert list(core_correction(mf).per_atom) == [CHLORINE, CHLORINE, 0, 0]
    assert list(core_correction(mf, {"Cl1": 0, "Br": 28}).per_atom) == [0, CHLORINE, 0, 0]


def test_cores_overrides_the_paper():
    result = core_correction(quick("Si", spin=2).run(), cores={"si": 2})
    assert -result.e_core * KCAL == pytest.approx(20.3, abs=0.05)


def test_cores_reaches_past_argon_by_the_same_recipe():
    ion = scf.RHF(molecule("Br", "qzp", charge=7)).run(conv_tol=1e-10)
    dm = ion.make_rdm1()
    grids = dft.Grids(ion.mol).set(atom_grid=(200, 50))
    dft_x = dft.numint.NumInt().nr_rks(ion.mol, grids, "gga_x_chachiyo,", dm)[1]
    hf_x = -np.vdot(dm, ion.get_k()) / 4
    result = core_correction(quick(HBR).run(), cores={"Br": 28})
    assert result.per_atom == pytest.approx([hf_x - dft_x, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("cores", "words"),
    [
        (None, "Br.*past Ar.*cores={'Br': n}"),
        ({"Cl": 10}, "Br.*past Ar"),
        ({"Br": 27}, "27 is no closed-shell core of Br"),
        ({"Br": 36}, "36 is no closed-shell core of Br"),
        ({"Br": -2}, "closed-shell"),
        ({"Br": "28"}, "closed-shell"),
        ({"Bromine": 28}, "Bromine"),
        ({"Br": 28, "Br7": 0}, "Br7"),
        ({"Br": 28, "Au": 46}, "Au.*Xe"),
    ],
)
def test_missing_and_impossible_cores(cores, words):
    with pytest.raises(ValueError, match=words):
        core_correction(quick(HBR).run(), cores)


def test_a_pseudopotential_matters_only_on_an_atom_to_correct():
    mf = quick("Cl 0 0 0; I 0 0 2.3", basis="def2-svp", ecp={"I": "def2-svp"}).run()
    assert list(core_correction(mf, {"I": 0}).per_atom) == [CHLORINE, 0]
    with pytest.raises(ValueError, match="I has a pseudopotential"):
        core_correction(mf, {"I": 28})


@pytest.mark.parametrize(
    ("settings", "element"),
    [
        ({"basis": "lanl2dz", "ecp": {"Cl": "lanl2dz"}}, "Cl"),
        ({"basis": "gth-szv", "pseudo": "gth-pade"}, "Cl"),
        # This one softens the nucleus, but removes no electron.
        ({"atom": "Be", "basis": "gth-szv", "pseudo": "gth-pade"}, "Be"),
    ],
)
def test_pseudopotentials_are_refused(settings, element):
    with pytest.raises(ValueError, match=f"{element} has a pseudopotential"):
        core_correction(copy.deepcopy(quick(**settings).run()), {"Be": 2})


@pytest.mark.parametrize(
    "xc", ["chachiyo,", "chachiyo,lyp", LIBXC, "298,", "0.5*chachiyo + 0.5*gga_x_chachiyo,"]
)
def test_any_spelling_of_chachiyo_exchange(xc):
    assert core_correction(quick(xc=xc).run()).e_core == CHLORINE


@pytest.mark.parametrize(
    "xc",
    [
        "pbe",
        "b3lyp",
        "hf",
        ",chachiyo",
        "b88,chachiyo",
        "0.9*chachiyo",
        "chachiyo + 0.1*b88,",
        "chachiyo + b97",
        "chachiyo - 0.1*wpbeh_lr_ms,",
        "0.25*hf + 0.75*chachiyo,",
        "0.1*lr_hf(0.3) + chachiyo,",
    ],
)
def test_other_exchange_is_refused_by_name(xc):
    with pytest.raises(ValueError, match="needs Chachiyo exchange") as error:
        core_correction(quick(xc=xc).run())
    assert repr(xc) in str(error.value)


def test_hartree_fock_is_refused():
    with pytest.raises(ValueError, match="RHF"):
        core_correction(scf.RHF(molecule("Ne")).run())


def test_define_xc_counts_and_not_the_name_that_it_hides():
    f = get_functional("chachiyo")
    assert core_correction(quick(xc="lda,").define_xc_(f, f.xctype).run()).e_core == CHLORINE
    with pytest.raises(ValueError, match="define_xc_"):
        core_correction(quick().define_xc_("pbe,pbe", "GGA").run())


@pytest.mark.parametrize(
    ("element", "charge", "spin"), [("Si", 6, 0), ("Si", 4, 2), ("Ne", 9, 1), ("Ne", 8, 2)]
)
def test_a_stripped_core_is_refused(element, charge, spin):
    with pytest.raises(ValueError, match=f"core of {element} is stripped"):
        core_correction(quick(element, basis="6-31g", charge=charge, spin=spin).run())


def ionised(atom, orbital, method=dft.UKS, **settings):
    """A cation that keeps its hole in one beta orbital."""
    neutral = quick(atom, basis="6-31g", **settings).run()
    occupations = np.array([neutral.mo_occ / 2] * 2)
    occupations[1, orbital] = 0
    mf = method(neutral.mol.copy().build(charge=1, spin=1), xc="chachiyo")
    mf.set(conv_tol=1e-4).grids.level = 0
    orbitals = neutral.mo_coeff if method is dft.ROKS else np.array([neutral.mo_coeff] * 2)
    scf.addons.mom_occ(mf, orbitals, occupations)
    mf.run(np.array(neutral.to_uks().make_rdm1(mo_occ=occupations)))
    del mf.get_occ  # which would not survive a conversion
    return mf


@pytest.mark.filterwarnings("ignore:the SCF has not converged")
@pytest.mark.parametrize(
    ("state", "words"),
    [
        (lambda: ionised(HCL, 0), "1s shell of atom 0, Cl"),
        (lambda: ionised(HCL, 1, dft.ROKS), "2s shell of atom 0, Cl"),
        (lambda: ionised("H 0 0 0; Cl 0 0 1.27", 3, cart=True), "2p shell of atom 1, Cl"),
        (lambda: ionised("Ne", 0).to_gks(), "1s shell of atom 0, Ne"),
        (lambda: ionised("Ne 0 0 0; Ne 0 0 3", 0), "1s shell of atom ., Ne"),  # half on each
    ],
)
def test_a_core_hole_is_refused(state, words):
    with pytest.raises(NotApplicableError, match=f"hole in the {words}"):
        core_correction(state())


@pytest.mark.parametrize(("atom", "orbital"), [("Cl 0 0 0; F 0 0 1.63", 1), (HCL, 5)])
def test_a_hole_outside_the_corrected_cores_is_accepted(atom, orbital):
    assert core_correction(ionised(atom, orbital)).e_core == CHLORINE


def test_a_hole_in_a_core_past_argon():
    mf = quick(HBR, cart=True).run()
    assert core_correction(mf, {"Br": 28}).e_core
    mf.mo_occ[11] = 1.5
    assert core_correction(mf, {"Br": 18}).e_core
    with pytest.raises(NotApplicableError, match="hole in the 3d shell"):
        core_correction(mf, {"Br": 28})


def test_a_bare_core_is_corrected():
    result = core_correction(quick("Si", charge=4).run())
    assert -result.e_core * KCAL == pytest.approx(21.1, abs=0.05)


def test_not_run_and_not_converged():
    mf = quick()
    with pytest.raises(ValueError, match=r"chachiyo.*not been run"):
        core_correction(mf)
    with pytest.warns(RuntimeWarning, match="not converged"):
        assert core_correction(mf.run(max_cycle=1, conv_tol=1e-12)).e_core == CHLORINE


@pytest.mark.parametrize("wrap", ["density_fit", "newton", "to_uks", "to_gks"])
def test_other_kinds_of_object(wrap):
    assert core_correction(getattr(quick(), wrap)().run()).e_core == CHLORINE


def test_copied_and_stored_calculations(tmp_path):
    mf = quick().run(chkfile=str(tmp_path / "hcl.chk"))
    restarted = quick().reset(lib.chkfile.load_mol(mf.chkfile)).run()
    for same in copy.deepcopy(mf), pickle.loads(pickle.dumps(mf)), restarted:
        assert core_correction(same).e_core == CHLORINE


def test_an_all_electron_cell():
    cell = pbc_gto.M(a=np.eye(3) * 4, atom="Ne 0 0 0", basis="sto-3g", verbose=0)
    mf = pbc_dft.KRKS(cell, xc="chachiyo").density_fit()
    mf.grids.level = 0
    assert -core_correction(mf.run()).e_core * KCAL == pytest.approx(CORE_ERRORS["Ne"], abs=0.01)
    mf.mo_occ[0][0] = 1
    with pytest.raises(NotApplicableError, match="hole in the 1s"):
        core_correction(mf)
