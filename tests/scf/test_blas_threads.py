"""NumPy's threads rest while ours work, and the user gets them back."""

import sys

import pytest
import threadpoolctl
from pyscf import lib
from systems import LIBXC, molecule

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


def test_without_the_extra_only_the_time_changes(monkeypatch, request):
    monkeypatch.setitem(sys.modules, "threadpoolctl", None)
    blas_teams.cache_clear()
    request.addfinalizer(blas_teams.cache_clear)
    with lib.with_omp_threads(2):
        found = two_level(molecule().RKS(xc="chachiyo")).kernel()
    assert not blas_teams()
    assert found == pytest.approx(molecule().RKS(xc=LIBXC).kernel(), abs=1e-7)
