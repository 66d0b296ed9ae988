"""Electronic levels, against measured terms and entropies."""

import pytest

from pyscf_chachiyo._postprocess.degeneracy import ground_spin


@pytest.mark.parametrize(
    ("element", "charge", "unpaired"),
    [
        ("H", 1, 0),
        ("C", 0, 2),
        ("O", -1, 1),
        ("Cr", 0, 6),
        ("Fe", 3, 5),
        ("Ni", 1, 1),
        ("Na", 2, 1),
    ],
)
def test_the_spin_of_a_ground_state(element, charge, unpaired):
    assert ground_spin(element, charge) == unpaired
