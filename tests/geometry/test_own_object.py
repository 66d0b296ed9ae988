"""Frequencies beside the usual: other bases and cores, saddle points, and the user's own object."""

import io
import pickle

import numpy as np
import pytest
from pyscf import dft, qmmm
from pytest import approx
from systems import molecule

from pyscf_chachiyo import optimize, thermochemistry
from pyscf_chachiyo._geometry.route import route_for
from pyscf_chachiyo._scf import plan
from pyscf_chachiyo._scf.converge import as_object

PLANAR = "N 0 0 0; H 1.0108 0 0; H -0.5054 0.875378 0; H -0.5054 -0.875378 0"


def with_set_nelec(mol):
    mol.nelec = 5, 5
    return mol


@pytest.mark.parametrize(
    ("given", "is_small"),
    [
        (molecule(basis="cc-pvtz"), True),
        (molecule(basis={"O": "cc-pvtz", "H": "cc-pvtz"}), True),
        (molecule(basis={8: "cc-pvtz", "h": "cc-pvtz"}), True),
        (molecule(basis={"default": "cc-pvqz", "h": "6-31g"}), False),
        (molecule(basis="cc-pvtz").RKS().PCM(), True),
        (molecule("I; H 1 1.6", "def2-qzvp", ecp="def2-qzvp"), True),
        (molecule(basis={"O": "cc-pvqz", "H": "6-31g"}), False),
        (molecule(basis="gth-tzv2p", pseudo="gth-pade"), False),
        (molecule(basis="ccecp-cc-pvtz", ecp="ccecp"), False),
        (with_set_nelec(molecule(basis="cc-pvtz")), False),
        (molecule(basis="cc-pvtz").RKS().x2c(), False),
    ],
)
def test_the_small_basis_serves_only_what_it_is_known_to_suit(given, is_small):
    route = route_for(as_object(given, None, exact=False), frequencies=True)
    assert (route.small.mol.basis == "def2-svp") == is_small


@pytest.mark.slow
def test_a_transition_state():
    """The frequencies are from differences of plain PySCF's forces."""
    mol = molecule(PLANAR, "def2-svp")
    saddle, minimum = thermochemistry(mol, relax=False), thermochemistry(mol)
    assert saddle.frequencies == approx([-829.8, 1476.6, 1476.6, 3542.9, 3761, 3761], abs=2)
    assert saddle.e_zpe == approx(sum(saddle.frequencies[1:]) / 2 / 219474.63, abs=1e-8)
    assert saddle.mf.scf_summary["notes"] == [] and saddle.symmetry_number == 6
    assert saddle.mf.mol.atom_coords() == approx(mol.atom_coords())
    assert "near a saddle point" in minimum.mf.scf_summary["notes"][0]
    assert min(minimum.frequencies) > 900 and minimum.symmetry_number == 3


def test_an_ordinary_start_gets_no_remark_at_pyscfs_usual_verbosity(capsys, monkeypatch):
    monkeypatch.setattr(plan, "_SMALL", 0)
    mol = molecule("H 0 0 0; H 0 0 0.8", "qzp-g").set(verbose=3, stdout=io.StringIO())
    assert optimize(mol).scf_summary["notes"] == [] and not capsys.readouterr().err


def test_a_geometry_that_is_not_stationary_gets_a_note():
    gas = thermochemistry(molecule("H; H 1 0.9", "sto-3g"), relax=False)
    assert "not stationary" in gas.mf.scf_summary["notes"][0]


def test_an_object_keeps_its_solvent_and_its_omega():
    mf = molecule("Li; H 1 1.6", "sto-3g").RKS(xc="cam-b3lyp").set(omega=0.9).PCM()
    mf.with_solvent.lebedev_order, mf.grids.level = 11, 2
    gas = pickle.loads(pickle.dumps(thermochemistry(mf)))
    assert mf.mo_coeff is None and gas.formation_enthalpy is None
    r, h = np.linalg.norm(np.diff(gas.mf.mol.atom_coords(), axis=0)), 0.02
    scanner = mf.set(conv_tol=1e-12).as_scanner()
    energies = [
        scanner(molecule(f"Li; H 1 {r + k * h}", "sto-3g", unit="bohr")) for k in (-1, 0, 1)
    ]
    assert gas.mf.e_tot == approx(energies[1], abs=1e-6) and abs(energies[2] - energies[0]) < 3e-6
    curvature = np.diff(energies, 2) / h**2
    assert gas.frequencies == approx(5140.487 * np.sqrt(curvature * (1 / 6.94 + 1 / 1.008)), abs=3)


def test_point_charges_turn_a_molecule(monkeypatch):
    monkeypatch.setattr(dft.Grids, "level", 1)
    mol = molecule("Li 0 0 0; H 1.5 0 0.5", "sto-3g")
    plates = [[0, 0, 50], [0, 0, -50]], [40, -40]
    (bond,) = np.diff(
        optimize(qmmm.mm_charge(mol.RKS(xc="lda"), *plates)).mol.atom_coords(), axis=0
    )
    assert bond[2] / np.linalg.norm(bond) > 0.99
