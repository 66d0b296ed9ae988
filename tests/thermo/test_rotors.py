"""Hindered rotors against exact levels and free rotors, and the counting of like minima."""

import dataclasses
import json

import numpy as np
import pytest
from pyscf import gto
from pyscf.data import nist
from pyscf.data.elements import MASSES
from scipy.spatial.transform import Rotation

from pyscf_chachiyo._geometry.modes import WAVENUMBER, internal_motions, vibrations
from pyscf_chachiyo._thermo.gas import TEMPERATURES, Gas, gas, harmonic_gas
from pyscf_chachiyo._thermo.torsions import pseudorotations

J = nist.HARTREE2J * nist.AVOGADRO
K = nist.BOLTZMANN / nist.HARTREE2J
R, ROOM, SINGLET = K * J, 298.15, ((1, 0.0),)


def made(s, **options):
    wavenumbers = vibrations(s.masses, s.coords, s.hessian)[0]
    return gas(s.elements, s.masses, s.coords, wavenumbers, s.hessian, SINGLET, **options)


class Model:
    """A structure with one soft torsion, and all other modes too stiff to count."""

    def __init__(self, elements, coords, axis, top, degrees=0, reaction=None):
        self.elements, self.coords = elements, np.array(coords)
        self.masses = np.array([MASSES[gto.charge(element)] for element in elements])
        origin, direction = self.coords[axis[0]], self.coords[axis[1]] - self.coords[axis[0]]
        direction /= np.linalg.norm(direction)
        rotation = Rotation.from_rotvec(degrees * direction, degrees=True)
        self.coords[top] = origin + rotation.apply(self.coords[top] - origin)
        turn = np.zeros_like(self.coords)
        turn[top] = np.cross(direction, self.coords[top] - origin)
        root = np.repeat(self.masses, 3) ** 0.5
        space = np.linalg.qr(internal_motions(self.coords) / root[:, None])[0]
        motions = [turn] if reaction is None else [turn, reaction]
        first = space.T @ (np.reshape(motions, (len(motions), -1)) * root).T
        self.moment = first[:, 0] @ first[:, 0] * nist.AMU2AU  # reduced
        self.modes = root[:, None] * space @ np.linalg.qr(first, mode="complete")[0]
        self.saddle = reaction is not None

    def gas(self, torsion, second=None):
        wavenumbers = np.full(self.modes.shape[1], 1e5)
        wavenumbers[:2] = torsion, second or (-1500 if self.saddle else 1e5)
        self.hessian = self.modes * wavenumbers * abs(wavenumbers) / WAVENUMBER**2 @ self.modes.T
        return made(self, transition_state=self.saddle)

    def rotor(self, torsion, temperature=ROOM):
        """The entropy and heat capacity, less those of a rigid body that has no symmetry."""
        rigid = harmonic_gas(self.elements, self.masses, self.coords, [], 0)
        rigid = dataclasses.replace(rigid, symmetry_number=1)
        return np.subtract(self.gas(torsion).terms(temperature), rigid.terms(temperature))[1:] * J

    def free(self, symmetry_number):
        return R * (np.log(np.sqrt(2 * np.pi * self.moment * K * ROOM) / symmetry_number) + 0.5)


@pytest.mark.parametrize("temperature", [100, 150, 200, 298.15, 500, 1000, 2000])
def test_ethane_against_the_exact_levels_of_its_cosine(structure, temperature):
    s, barrier = structure("CC"), 1024 / nist.HARTREE2WAVENUMBER
    model = Model(s.elements, s.coords, (0, 1), [2, 3, 4])
    m = np.arange(-120, 121)
    coupling = barrier / 4 * (abs(m[:, None] - m) == 3)
    x = np.linalg.eigvalsh(np.diag(m**2 / (2 * model.moment)) - coupling) / (K * temperature)
    p = np.exp(-x) / np.exp(-x).sum()
    exact = R * (-p @ np.log(p + 1e-300) - np.log(18)), R * (p @ x**2 - (p @ x) ** 2)
    torsion = np.sqrt(9 * barrier / 2 / model.moment) * nist.HARTREE2WAVENUMBER
    assert model.gas(torsion).rotor_barriers == pytest.approx([1024], rel=1e-3)
    assert model.rotor(torsion, temperature) == pytest.approx(exact, abs=0.3)


def attached(s, atom):
    distances = np.linalg.norm(s.coords - s.coords[atom], axis=1)
    return [i for i in np.flatnonzero(distances < 2.2) if i != atom]


@pytest.mark.parametrize("degrees", [0, 7, 15, 30])
def test_toluene_is_a_free_rotor_at_any_angle_as_its_torsion_passes_zero(structure, degrees):
    s = structure("Cc1ccccc1")
    model = Model(s.elements, s.coords, (0, 1), attached(s, 0), degrees)
    for torsion in -30, -1, 0, 1e-3, 19, 21, 40:
        assert model.rotor(torsion) == pytest.approx([model.free(6), R / 2], abs=0.03)


@pytest.mark.parametrize("degrees", [0, 10, 25, 40, 90])
def test_a_free_twofold_rotor_is_the_same_with_and_without_a_mirror_image(degrees):
    """Like B2H4, whose mirror images appear as it twists."""
    coords = [[0, 0, z] for z in (-1.6, 1.6)] + [[x, 0, z] for z in (-2.7, 2.7) for x in (-2, 2)]
    model = Model([*"BBHHHH"], np.array(coords, dtype=float), (0, 1), [2, 3], degrees)
    assert model.rotor(0)[0] == pytest.approx(model.free(8), abs=0.01)
    assert model.gas(300).like_minima == (1 if degrees in (0, 90) else 2)


def abstraction(first, second, degrees, early=False):
    """OH takes a hydrogen from H3C-H, or from its like with two other atoms."""
    lengths = {"H": 2.05, "F": 2.6, "Cl": 3.3}
    coords = [[0, 0, 0], [0, 0, 2.3], [0, 0, 4.8], [1.8, 0, 5.1]]
    for i, element in enumerate(["H", first, second]):
        angle = 2 * np.pi * i / 3
        coords.append(
            lengths[element] * np.array([0.96 * np.cos(angle), 0.96 * np.sin(angle), -0.28])
        )
    reaction = np.zeros((7, 3))
    reaction[1:4, 2] = [0.1, -1, -1] if early else [1, 0, 0]
    return Model([*"CHOHH", first, second], coords, (0, 2), [3], degrees, reaction)


@pytest.mark.parametrize("degrees", [0, 20, 60, 100])
@pytest.mark.parametrize(("first", "second", "paths"), [("H", "H", 1 / 3), ("F", "F", 1)])
def test_a_rotor_on_a_forming_bond_has_its_whole_turn_once(first, second, paths, degrees):
    model = abstraction(first, second, degrees)
    assert model.rotor(5)[0] == pytest.approx(model.free(1 / paths), abs=0.03)
    assert len(model.gas(5).wavenumbers) == 14


@pytest.mark.parametrize("early", [False, True])
def test_a_saddle_that_takes_either_of_two_like_hydrogens_counts_twice(early):
    assert abstraction("F", "Cl", 20, early).gas(100).like_minima == 2


def test_a_saddle_at_a_stereocentre_counts_once():
    model = abstraction("F", "Cl", 20)
    model.masses[4] = 2.014
    assert model.gas(100).like_minima == 1


def test_a_saddles_own_mode_adds_nothing_however_soft():
    assert len(abstraction("H", "H", 0).gas(100, -50).wavenumbers) == 14


def test_no_soft_mode_diverges_or_minds_its_sign(structure):
    s = structure("CC")
    model = Model(s.elements, s.coords, (0, 1), [2, 3, 4])
    entropies = [model.gas(*two).terms(ROOM).entropy for two in [(90, 20), (90, 1e-3), (-90, -5)]]
    assert entropies == pytest.approx(3 * entropies[:1])


@pytest.mark.parametrize("degrees", [0, 50, 110, 180])
def test_like_molecules_in_contact_are_exchanged_at_any_angle(degrees):
    coords = [[0, 0, 0], [1.7, 0, -0.6], [0, 0, 5], [1.7, 0, 5.6]]
    model = Model([*"FHFH"], np.array(coords, dtype=float), (0, 2), [3], degrees)
    assert model.rotor(0)[0] == pytest.approx(model.free(2), abs=0.01)


def test_a_minimum_has_its_share_of_the_turn(structure):
    """H2O2 and its mirror image have all of it, and the anti form of CH2F-OH a third."""
    s = structure("OO")
    peroxide = Model(s.elements, s.coords, (0, 1), [2])
    assert peroxide.rotor(0)[0] == pytest.approx(peroxide.free(2), abs=0.01)
    coords = [
        [0, 0, 0],
        [0, 0, 2.7],
        [1.7, 0, 3.3],
        [-2.4, 0, -0.9],
        [1, 1.7, -0.7],
        [1, -1.7, -0.7],
    ]
    alcohol = Model([*"COHFHH"], np.array(coords, dtype=float), (0, 1), [2])
    assert alcohol.rotor(0)[0] == pytest.approx(alcohol.free(3), abs=0.01)


def test_a_complex_turns_about_its_contact():
    coords = [[0, 0, 0], [1.7, 0, -0.6], [0, 0, 1.8], [0, 0, 5.6], [0, 1.7, 6.2]]
    model = Model([*"OHHFH"], np.array(coords, dtype=float), (0, 3), [4])
    assert model.rotor(0)[0] == pytest.approx(model.free(1), abs=0.03)


@pytest.mark.parametrize(
    ("smiles", "rank", "n_rotors", "symmetry_number", "like_minima"),
    [
        ("OO", 0, 1, 2, 2),
        ("CCCC", 0, 3, 2, 1),
        ("CCCC", 1, 3, 2, 2),
        ("CC(C)(C)C", 0, 4, 12, 1),
        ("CC(C)(C)O", 0, 4, 1, 1),
        ("CC#N", 0, 0, 3, 1),
        ("[2H]CO", 0, 1, 1, 3),
        ("C1=CCCCC1", 0, 0, 2, 2),
        ("F[C@H](Cl)Br", 0, 0, 1, 1),
        ("CS(=O)Cl", 0, 1, 1, 1),
        ("FC=C=CF", 0, 1, 2, 1),
        ("F[C@H](Cl)[C@H](F)Cl", 0, 1, 2, 1),
    ],
)
def test_what_counts(structure, smiles, rank, n_rotors, symmetry_number, like_minima):
    s = structure(smiles, rank)
    found = made(s)
    assert len(found.rotor_barriers) == n_rotors
    assert (found.symmetry_number, found.like_minima) == (symmetry_number, like_minima)


def test_the_stereocentres_of_a_meso_form_cancel(structure):
    both = [made(structure("F[C@H](Cl)[C@@H](F)Cl", rank)) for rank in (0, 1)]
    assert sorted(each.like_minima for each in both) == [1, 2]


def test_cyclopentane_has_its_measured_entropy_though_it_pseudorotates(structure):
    s = structure("C1CCCC1")
    assert made(s).terms(ROOM).entropy * J == pytest.approx(292.8, abs=3)
    # The phase's gradient, against that of puckers that are made with a known phase.
    angles, ring = 2 * np.pi * np.arange(5) / 5, np.roll(np.eye(5, dtype=bool), 1, axis=0)
    before, at, after = (
        np.transpose([2.4 * np.cos(angles), 2.4 * np.sin(angles), 0.5 * np.cos(2 * angles + phase)])
        for phase in (0.29, 0.3, 0.31)
    )
    ((_, gradient),) = pseudorotations(at, ring | ring.T)
    assert abs(gradient @ (after - before).ravel()) == pytest.approx(0.02, rel=1e-3)


def test_the_saddle_of_a_torsion_has_no_rotor(structure):
    s = structure("CC")
    model = Model(s.elements, s.coords, (0, 1), [2, 3, 4], 60)
    assert len(model.gas(-300).wavenumbers) == 17
    assert model.rotor(-300) == pytest.approx([-R * np.log(6), 0], abs=1e-3)


@pytest.mark.parametrize("temperature", [TEMPERATURES[0], 40, 298.15, TEMPERATURES[1]])
def test_the_terms_are_derivatives_of_one_free_energy(structure, temperature):
    others = {"levels": ((2, 0.0), (4, 140.0)), "conformers": ((1.0, 0.0), (2.5, 250.0))}
    whole = dataclasses.replace(made(structure("CCCC")), **others)
    assert Gas.from_dict(json.loads(json.dumps(dataclasses.asdict(whole)))) == whole
    t = temperature * np.array([0.999, 1, 1.001])
    h, s, cp = np.transpose([whole.terms(each) for each in t])
    assert -np.gradient(h - t * s, t)[1] == pytest.approx(s[1], rel=1e-5)
    assert np.gradient(h, t)[1] == pytest.approx(cp[1], rel=1e-5)
