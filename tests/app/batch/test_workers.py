"""Real processes that are interrupted, killed or starved: --out with --jobs and --scheduler."""

import json
import os
import resource
import signal
import socket
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import dask
import pytest
from distributed import LocalCluster
from pyscf import dft, gto
from systems import LIBXC

from pyscf_chachiyo._app.cli.main import main

ELEMENTS = ["He", "Be", "H", "Li"]
RUN = ["run", "set.xyz", "--basis", "sto-3g", "--json", "--out", "out.jsonl"]


@pytest.fixture(autouse=True)
def a_set(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYSCF_TMPDIR", str(tmp_path))
    Path("set.xyz").write_text("".join(f"1\nname={e}\n{e} 0 0 0\n" for e in ELEMENTS))


@pytest.fixture
def start():
    """Start the saboteur in a process group of its own, as a shell would."""
    started = []

    def start(*arguments, **options):
        command = [sys.executable, Path(__file__).with_name("saboteur.py"), *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(
            subprocess.Popen(command, text=True, start_new_session=True, **pipes | options)
        )
        return started[-1]

    yield start
    for process in started:
        with process:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)


def finish(process):
    """Workers share the pipes, so this returns only when they too have ended."""
    out, err = process.communicate(timeout=200)
    return process.returncode, [json.loads(line) for line in (out or "").splitlines()], err


def wait_for(condition):
    for _ in range(10_000):
        if value := condition():
            return value
        time.sleep(0.02)
    pytest.fail("it never happened")


def pids(element):
    return [int(path.suffix[1:]) for path in Path().glob(f"{element}.*")]


def n_kept():
    return Path("out.jsonl").read_text().count("\n") if Path("out.jsonl").exists() else 0


@cache
def energy(element):
    atom = gto.M(atom=element, basis="sto-3g", spin=gto.charge(element) % 2, verbose=0)
    return dft.KS(atom, xc=LIBXC).kernel()


def assert_every_molecule_is_kept_once():
    records = [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()]
    assert sorted(record["name"] for record in records) == sorted(ELEMENTS)
    for record in records:
        assert record["e_tot"] == pytest.approx(energy(record["name"]), abs=1e-8)


def assert_it_resumes():
    before = Path("out.jsonl").read_text().rpartition("\n")[0]
    assert main(RUN) == 0
    assert Path("out.jsonl").read_text().startswith(before)
    assert_every_molecule_is_kept_once()


def test_kill_9_leaves_no_worker_and_no_lock(start, capsys):
    Path("hang-Be").touch()
    process = start(*RUN, "--jobs", "2")
    wait_for(lambda: n_kept() == 3 and pids("Be"))
    assert main(RUN) == 2
    assert "another run is writing" in capsys.readouterr().err
    process.kill()
    assert finish(process)[0] == -signal.SIGKILL
    assert_it_resumes()


@pytest.mark.parametrize(
    ("flags", "finished"), [([], ["He"]), (["--jobs", "2"], ["He", "H", "Li"])]
)
@pytest.mark.slow
def test_ctrl_c_prints_what_is_done_and_ends_the_workers(start, flags, finished):
    Path("hang-Be").touch()
    process = start(*RUN, *flags)
    wait_for(lambda: n_kept() == len(finished) and pids("Be"))
    os.killpg(process.pid, signal.SIGINT)
    status, records, err = finish(process)
    assert (status, err) == (130, "pyscf-chachiyo: interrupted\n")
    assert [record["name"] for record in records] == finished
    assert_it_resumes()


@pytest.mark.slow
def test_a_job_that_kills_its_worker_fails_alone(start):
    Path("die-Be").touch()
    environment = os.environ | {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    status, records, err = finish(start(*RUN, "--jobs", "2", env=environment))
    assert status == 1
    assert [(r["name"], r["converged"]) for r in records] == [(e, e != "Be") for e in ELEMENTS]
    assert "Be: the calculation failed: its process died" in err
    assert len(pids("Be")) == 2
    assert Path(f"He.{pids('He')[0]}").read_text() == "1 1"  # each worker's share of the threads


def test_a_full_disk(start):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (550, 550))  # a line and a half

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    status, records, err = finish(start(*RUN, preexec_fn=limit_files, env=environment))
    assert (status, len(records), n_kept()) == (1, 2, 1)
    assert "out.jsonl" in err and err.count("\n") == 1
    assert_it_resumes()


def test_a_closed_pipe_ends_the_run_quietly(start):
    reader, writer = os.pipe()
    os.close(reader)
    process = start(*RUN, "--jobs", "1", stdout=writer)
    os.close(writer)
    assert finish(process) == (1, [], "")
    assert n_kept() == 1


@pytest.fixture
def scheduler():
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **loopback) as cluster:
        yield cluster


@pytest.mark.slow
def test_a_cluster_survives_the_death_of_a_worker(start, scheduler):
    Path("hang-Be").touch()
    for _ in range(2):
        start("worker", scheduler.scheduler_address, stderr=subprocess.DEVNULL)
    wait_for(lambda: len(scheduler.scheduler.workers) == 2)
    process = start(*RUN, "--scheduler", scheduler.scheduler_address, "--log", "logs")
    (victim,) = wait_for(lambda: pids("Be"))
    os.kill(victim, signal.SIGKILL)
    Path("hang-Be").unlink()
    status, records, _ = finish(process)
    assert (status, [record["name"] for record in records]) == (0, ELEMENTS)
    assert len(pids("Be")) == 2 and process.pid not in pids("Be")
    logs = [path.read_text() for path in Path("logs").iterdir()]
    assert len(logs) == len(ELEMENTS) and all("converged SCF energy" in log for log in logs)
    assert_every_molecule_is_kept_once()


@pytest.mark.parametrize(("elements", "deaths"), [(["Be", "He"], 2), (["Be"], 1)])
@pytest.mark.slow
def test_on_a_cluster_only_the_job_that_kills_workers_fails(start, scheduler, elements, deaths):
    def start_worker():
        return start("worker", scheduler.scheduler_address, stderr=subprocess.DEVNULL)

    Path("set.xyz").write_text("".join(f"1\nname={e}\n{e} 0 0 0\n" for e in elements))
    scheduler.scheduler.allowed_failures = 0  # as after three deaths
    Path("hang-Be").touch()
    Path("die-Be").touch()
    first = start_worker()
    wait_for(lambda: scheduler.scheduler.running)  # so that it gets the jobs in their order
    process = start(*RUN, "--scheduler", scheduler.scheduler_address)
    wait_for(lambda: pids("Be"))
    (worker,) = scheduler.scheduler.workers.values()
    wait_for(lambda: len(worker.processing) == len(elements))  # He waits there behind Be
    Path("hang-Be").unlink()
    first.wait(timeout=200)
    for _ in range(2 * (deaths - 1)):
        start_worker()
    status, records, err = finish(process)
    assert status == 1
    assert [(r["name"], r["converged"]) for r in records] == [(e, e != "Be") for e in elements]
    assert "Be: the calculation failed: it killed one worker" in err
    assert len(pids("Be")) == deaths


def test_a_lost_scheduler_stops_the_run(start, scheduler):
    process = start(*RUN, "--scheduler", scheduler.scheduler_address)
    wait_for(lambda: len(scheduler.scheduler.tasks) == len(ELEMENTS))
    scheduler.close()
    status, records, err = finish(process)
    assert (status, records, n_kept()) == (1, [], 0)
    assert "first worker" in err and "the scheduler was lost" in err


def test_a_malformed_address_is_one_line_of_error(start):
    status, _, err = finish(start(*RUN, "--scheduler", "127.0.0.1"))
    assert (status, err.count("\n")) == (2, 1)
    assert "missing port" in err


def test_an_unreachable_scheduler_is_bad_input(capsys):
    with socket.socket() as held, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert main([*RUN, "--scheduler", address]) == 2
    assert f"--scheduler '{address}'" in capsys.readouterr().err
    assert not Path("out.jsonl").exists()
