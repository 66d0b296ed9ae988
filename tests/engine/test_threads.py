"""Threads and blocks change the time, and nothing else."""

import ctypes
import multiprocessing
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pyscf import lib
from pyscf.dft import libxc
from systems import random_density

from pyscf_chachiyo._engine import kernel, replay
from pyscf_chachiyo._plugin import openmp as threads

N_POINTS = 2 * replay.BLOCK + 13
every_name = pytest.mark.parametrize("name", ["chachiyo", "hse06_ms"])
needs_openmp = pytest.mark.skipif(not threads._parallel, reason="PySCF has no OpenMP")
forks = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.fixture(params=["", "numpy"], ids=["compiled", "numpy"])
def both_back_ends(request, monkeypatch):
    monkeypatch.setenv(kernel.VARIABLE, request.param)


def on_threads(n_threads, name, rho, order=1):
    with lib.with_omp_threads(n_threads):
        return libxc.eval_xc1(name, rho, rho.ndim - 2, order)


@every_name
@pytest.mark.parametrize(("spin", "order"), [(0, 3), (1, 1)])
def test_any_threads_and_any_cut_give_the_same_bits(both_back_ends, name, spin, order):
    rho = random_density(spin, N_POINTS, rho=(1e-16, 1e3), s=(1e-3, 1e3))
    alone = on_threads(1, name, rho, order)
    for n_threads in 2, 3, 7:
        assert_array_equal(on_threads(n_threads, name, rho, order), alone)
    for part in slice(5, 6), slice(3, 1004), slice(-8, None):
        assert_array_equal(on_threads(1, name, rho[..., part], order), alone[:, part])


def team_size(n_threads):
    """How many threads of the team meet at once."""
    meeting, arrivals = threading.Barrier(n_threads, timeout=60), []
    with lib.with_omp_threads(n_threads):
        threads.parallel(ctypes.CFUNCTYPE(None)(lambda: arrivals.append(meeting.wait())), None)
    return len(arrivals)


@needs_openmp
def test_the_team_follows_pyscf_without_a_cap():
    assert [team_size(n) for n in (1, 3, 40)] == [1, 3, 40]


@needs_openmp
def test_many_points_go_to_the_team_and_few_do_not(monkeypatch):
    monkeypatch.delenv(kernel.VARIABLE, raising=False)
    sizes, stock = [], threads._parallel
    monkeypatch.setattr(threads, "_parallel", lambda *args: sizes.append(args[2]) or stock(*args))
    for n_points in 100, N_POINTS:
        on_threads(5, "chachiyo", random_density(0, n_points))
    assert sizes == [5]


def test_callers_in_several_threads_do_not_share_memory(both_back_ends):
    densities = [random_density(0, N_POINTS, seed=seed) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda rho: on_threads(2, "chachiyo", rho), densities))
    assert_array_equal(found, [on_threads(1, "chachiyo", rho) for rho in densities])


@forks
@needs_openmp
def test_a_forked_process_gets_threads_of_its_own():
    rho = random_density(0, N_POINTS)
    expected = on_threads(2, "hse06_ms", rho)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(on_threads, (2, "hse06_ms", rho)).get(60), expected)
        assert pool.apply_async(team_size, (3,)).get(60) == 3


def new_kernel_energy():
    return on_threads(1, "chachiyo_c+chachiyo_c+chachiyo_c", random_density(0), 0)


@forks
def test_a_fork_while_another_thread_compiles():
    from pyscf_chachiyo._engine.jit import compiled

    compiled._compiling.acquire()
    threading.Timer(0.1, compiled._compiling.release).start()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(new_kernel_energy).get(60), new_kernel_energy())


IMPORT_AFTER_FORK = """
import os, signal
import numpy as np
from pyscf import lib
from pyscf.dft import libxc

lib.num_threads(2)
rho = np.random.default_rng(0).uniform(0.1, 1, (4, 50_000))
expected = libxc.eval_xc1("gga_x_chachiyo", rho)
lib.dot(np.ones((300, 300)), np.ones((300, 300)))
if os.fork():
    raise SystemExit(os.waitstatus_to_exitcode(os.wait()[1]))
signal.alarm(60)
import pyscf_chachiyo
np.testing.assert_allclose(libxc.eval_xc1("chachiyo_x", rho), expected, rtol=1e-9)
os._exit(0)
"""


def test_an_import_after_a_fork_from_a_process_that_used_threads():
    subprocess.run([sys.executable, "-c", IMPORT_AFTER_FORK], check=True)


def test_working_memory_is_bounded(both_back_ends):
    rho = np.repeat(random_density(1, 100), 2400, axis=-1)[..., ::2]  # strided, so it is copied
    on_threads(1, "hse06_ms", rho[..., :1], 3)  # loads the table
    replay._spare.clear()
    tracemalloc.start()
    output = on_threads(4, "hse06_ms", rho, 3)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak - output.nbytes < 20e6
