"""What the pipeline estimates, against the slow way."""

import numpy as np
import pytest
from pyscf import cc, dft, gto, scf
from pytest import approx
from systems import molecule

from pyscf_chachiyo import thermochemistry, two_level
from pyscf_chachiyo._geometry import minimum, route
from pyscf_chachiyo._geometry.conformers import search
from pyscf_chachiyo._geometry.modes import WAVENUMBER
from pyscf_chachiyo._geometry.optimizer import TIGHT, stationary_point
from pyscf_chachiyo._geometry.surface import Surface
from pyscf_chachiyo._postprocess.atomization import KCAL
from pyscf_chachiyo._workflow import substance


@pytest.mark.slow
def test_tunnelling_takes_the_curvature_of_coupled_cluster():
    """For H + H2, the hybrid that gives the frequencies has only two thirds of that wavenumber."""

    def collinear(shift, basis):
        atoms = [("H", (0, 0, z)) for z in (-1.757, shift, 1.757)]
        return molecule(atoms, basis, unit="bohr", spin=1)

    def energy(shift):
        return cc.CCSD(scf.UHF(collinear(shift, "cc-pvtz")).run()).run().e_tot

    step, reduced_mass = 0.04, 1.008 * 2 / 3
    expected = np.sqrt(2 * (energy(0) - energy(step)) / reduced_mass) / step * WAVENUMBER
    guess = collinear(0, "ma-def2-tzvpp")
    found = thermochemistry(guess, double_hybrid=True, transition_state=True)
    assert found._species.imaginary == approx(expected, rel=0.05)


@pytest.mark.slow
def test_one_gradient_ranks_a_conformer_as_its_optimisation_does():
    found, estimated, relaxed = search("OC=O"), [], []
    for each in found.conformers:
        atoms = list(zip(found.elements, each.coords, strict=True))
        mf = two_level(dft.RKS(gto.M(atom=atoms, unit="bohr", basis="6-31g*", verbose=0), xc="pbe"))
        surface = Surface(route.on_grid(mf, 1))
        energy, coords = substance._newton(each, *surface(each.coords))
        estimated.append(energy)
        relaxed.append(stationary_point(surface, surface.mf, coords).energy)
    assert np.diff(estimated) * KCAL == approx(np.diff(relaxed) * KCAL, abs=0.1)


@pytest.mark.slow
def test_a_form_that_the_force_field_lacks_is_found_on_our_own_surface():
    """MMFF94 has only the cis form of HOCO, and the trans one is lower."""

    def surface(coords):
        mol = molecule([*zip("OCOH", coords, strict=True)], "6-31g", unit="bohr", spin=1)
        return Surface(route.on_grid(two_level(dft.UKS(mol, xc="lda,vwn")), 1))

    cis, trans = (
        np.array([[-2, 0, -1.5], [0, 0, 0], [0, 0, 2.3], hydrogen])
        for hydrogen in ([-3.6, 0, -0.5], [-1.6, 0, -3.3])
    )
    found = search(["O", "C", "O", "H"], trans)
    (start,), (turn,) = found.candidates, found.missed
    lowest, gaps = substance._cis_or_trans(surface(start), start, [turn])
    assert turn.separates(start, trans) and not turn.separates(lowest, trans)
    upper, lower = (stationary_point(s := surface(x), s.mf, x).energy for x in (cis, trans))
    assert gaps == approx([upper - lower], abs=0.1 / KCAL)


@pytest.mark.slow
def test_a_middle_basis_leads_to_the_full_ones_minimum(monkeypatch):
    monkeypatch.setattr(route, "_DEAR", 0)
    sizes, once = [], minimum._corrected_once
    monkeypatch.setattr(
        minimum, "_corrected_once", lambda *args: sizes.append(args[1].mol.nao) or once(*args)
    )
    mf = thermochemistry(molecule("O 0 0 0; H 0 0.8 0.6; H 0 -0.8 0.6", "def2-qzvp")).mf
    assert sizes[:2] == [43, 117]
    surface = Surface(mf)
    lowest = stationary_point(surface, surface.mf, mf.mol.atom_coords(), thresholds=TIGHT)
    assert surface.path[0][1] == approx(lowest.energy, abs=2e-6)
