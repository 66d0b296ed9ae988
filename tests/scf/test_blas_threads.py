"""NumPy's threads rest while ours work, and the user gets them back."""

import pytest
import threadpoolctl
from pyscf import lib
from systems import molecule

from pyscf_chachiyo import two_level
from pyscf_chachiyo._integrals.threads import blas_teams, one_blas_thread


def sizes():
    return {team.num_threads for team in blas_teams()}


@pytest.fixture
def two_threads():
    if not blas_teams():
        pytest.skip("this NumPy's BLAS has no threads of its own")
    teams = threadpoolctl.ThreadpoolController().select(threading_layer="pthreads")
    with teams.limit(limits=2):
        yield


@pytest.mark.usefixtures("two_threads")
def test_they_rest_in_the_cycles_and_return_even_after_an_error():
    seen, theirs = [], lib.num_threads()

    def look(_):
        seen.append((sizes(), lib.num_threads()))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        two_level(molecule().RKS(xc="chachiyo")).run(callback=look)
    assert seen == [({1}, theirs)] and sizes() == {2}


@pytest.mark.usefixtures("two_threads")
def test_calculations_that_overlap_may_end_in_the_order_in_which_they_began():
    first, second = one_blas_thread(), one_blas_thread()
    for each in first, second:
        each.__enter__()
    for each in first, second:
        each.__exit__(None, None, None)
    assert sizes() == {2}


@pytest.mark.usefixtures("two_threads")
def test_a_large_molecule_keeps_them():
    with one_blas_thread(functions=1000):
        assert sizes() == {2}
