"""Linear or bent, minimum or saddle: the energy decides, whatever the start."""

import numpy as np
import pytest
from pyscf import dft
from pytest import approx
from systems import molecule

from pyscf_chachiyo import thermochemistry
from pyscf_chachiyo._geometry.modes import as_a_line, is_linear
from pyscf_chachiyo._geometry.optimizer import Point, straight_if_lower
from pyscf_chachiyo._postprocess.atomization import KCAL


def notes(gas):
    return " ".join(gas.mf.scf_summary["notes"])


@pytest.mark.parametrize(("height", "ends_straight"), [(0, True), (0.3, False)])
def test_a_bend_too_soft_for_the_forces_is_straightened_only_if_that_is_lower(
    height, ends_straight
):
    """A model, with two stiff bonds and a soft spring between the ends."""
    bent = np.array([[0, 0, -2], [height, 0, 0], [0, 0, 2]])
    pairs = {(0, 1): 0.4, (1, 2): 0.4, (0, 2): 0.05}

    def surface(coords):
        energy, gradient = 0, np.zeros((3, 3))
        for (i, j), k in pairs.items():
            r = np.linalg.norm(bond := coords[i] - coords[j])
            stretch = r - np.linalg.norm(bent[i] - bent[j])
            energy += k * stretch**2 / 2
            gradient[[i, j]] += np.outer([1, -1], k * stretch * bond / r)
        return energy, gradient

    surface.mf = molecule("O 0 0 -1.1; C 0 0 0; O 0 0 1.1").RKS()
    start = bent + np.outer([0, 0.05, 0], [1, 0, 0])
    found = straight_if_lower(surface, Point(start, surface(start)[0]))
    assert is_linear(found.coords) == ends_straight


def test_a_line_keeps_its_links_and_water_makes_none():
    chain = np.array([[0, 0, 2], [0.3, 0, 0], [0, 0, -2.5]])
    links = [np.linalg.norm(np.diff(x, axis=0), axis=1) for x in (chain, as_a_line(chain))]
    assert links[0] == approx(links[1]) and is_linear(as_a_line(chain))
    assert as_a_line(molecule().atom_coords()) is None


def test_a_slight_bend_of_a_given_geometry_changes_nothing(monkeypatch):
    monkeypatch.setattr(dft.Grids, "level", 2)
    straight, bent = (
        thermochemistry(molecule(f"H 0 0 -0.9356; H {x} 0 0; H 0 0 0.9356", spin=1), relax=False)
        for x in (0, 0.018)
    )
    assert len(bent.frequencies) == 4
    assert (bent.e_zpe, bent.gibbs) == approx((straight.e_zpe, straight.gibbs), abs=0.03 / KCAL)


def test_a_saddle_of_second_order_is_named(monkeypatch):
    monkeypatch.setattr(dft.Grids, "level", 1)
    water = thermochemistry(molecule("H 0 0 -0.95; O 0 0 0; H 0 0 0.95", "sto-3g"), relax=False)
    assert "saddle of order 2" in notes(water)


def test_a_minimum_of_the_small_basis_alone_does_not_pass():
    with pytest.raises(RuntimeError, match=r"has a saddle, below which H\d-H\d broke"):
        thermochemistry(molecule("H 0 0 -0.93; H 0 0 0; H 0 0 0.93", "cc-pvtz", spin=1))


def test_the_spin_that_nelec_sets_counts_in_the_entropy():
    triplet = molecule("N; H 1 1.05", "sto-3g", spin=2)
    by_nelec = molecule("N; H 1 1.05", "sto-3g").UKS(xc="chachiyo").set(nelec=(5, 3))
    assert thermochemistry(by_nelec).gibbs == approx(thermochemistry(triplet).gibbs, abs=1e-6)


def test_a_straight_line_that_was_only_tried_is_no_saddle_on_the_way():
    mol = molecule("C 0 0 0.1; H 1 0 -0.3; H -1 0 -0.3", "3-21g", spin=2)
    assert thermochemistry(mol, "lda,").mf.scf_summary["notes"] == []
