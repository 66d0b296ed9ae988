"""Threads and blocks change the time, and nothing else."""

import multiprocessing
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pyscf import lib
from pyscf.dft import libxc
from systems import random_density

from pyscf_chachiyo._engine import tape
from pyscf_chachiyo._plugin import threads

N_POINTS = 4 * tape.BLOCK + 13
every_name = pytest.mark.parametrize("name", ["chachiyo", "hse06_ms"])
needs_openmp = pytest.mark.skipif(not threads._parallel, reason="PySCF has no OpenMP")


def on_threads(n_threads, name, rho, order=1):
    with lib.with_omp_threads(n_threads):
        return libxc.eval_xc1(name, rho, rho.ndim - 2, order)


@every_name
@pytest.mark.parametrize(("spin", "order"), [(0, 3), (1, 1)])
def test_any_threads_and_any_cut_give_the_same_bits(name, spin, order):
    rho = random_density(spin, N_POINTS, rho=(1e-16, 1e3), s=(1e-3, 1e3))
    alone = on_threads(1, name, rho, order)
    for n_threads in 2, 3, 7:
        assert_array_equal(on_threads(n_threads, name, rho, order), alone)
    for part in slice(5, 6), slice(3, 1004), slice(-8, None):
        assert_array_equal(on_threads(1, name, rho[..., part], order), alone[:, part])


@needs_openmp
def test_the_team_runs_tasks_at_once():
    meeting = threading.Barrier(3, timeout=60)
    arrivals = []
    with lib.with_omp_threads(3):
        team = threads.team()
        team.run([lambda: arrivals.append(meeting.wait())] * team.size)
    assert sorted(arrivals) == [0, 1, 2]


@needs_openmp
def test_ctrl_c_comes_after_the_tasks():
    done = []

    def interrupted():
        signal.raise_signal(signal.SIGINT)
        done.append(True)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with lib.with_omp_threads(2), pytest.raises(KeyboardInterrupt):
            threads.team().run([interrupted, lambda: done.append(True)])
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(done) == 2


@pytest.mark.parametrize("point", [0, -1])
def test_an_error_in_any_thread_reaches_the_caller(point):
    rho = random_density(0, N_POINTS)
    rho[1, point] = 1e200
    with np.errstate(over="raise"), pytest.raises(FloatingPointError):
        on_threads(2, "chachiyo", rho)


def test_callers_in_several_threads_do_not_share_memory():
    densities = [random_density(0, N_POINTS, seed=seed) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda rho: on_threads(2, "chachiyo", rho), densities))
    assert_array_equal(found, [on_threads(1, "chachiyo", rho) for rho in densities])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_does_not_wait_for_its_parents_threads():
    rho = random_density(0, N_POINTS)
    expected = on_threads(2, "hse06_ms", rho)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(on_threads, (2, "hse06_ms", rho)).get(60), expected)


def test_working_memory_is_bounded():
    rho = random_density(1, 200_000)
    on_threads(1, "hse06_ms", rho[..., :1], 3)  # loads the table
    tape._spare.clear()
    tracemalloc.start()
    output = on_threads(4, "hse06_ms", rho, 3)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak - output.nbytes < 70e6
