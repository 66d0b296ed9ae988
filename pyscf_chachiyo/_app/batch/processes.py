"""`--jobs`: run jobs in local processes, which share this one's threads.

Each worker has a pipe of its own, so a death is seen at once, and blamed on the right job.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from pyscf import lib

from ..._scf.progress import Listener, listening
from .calculation import calculate
from .job import Finished, Job

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def in_processes(jobs: Sequence[Job], doing: Listener, count: int) -> Finished:
    threads = max(1, lib.num_threads() // max(1, min(count, len(jobs))))
    waiting, retried = deque(range(len(jobs))), set()
    idle: list[Any] = []
    running: dict[Any, int] = {}
    with ExitStack() as workers:
        while waiting or running:
            while waiting and len(running) < count:
                pipe: Any = idle.pop() if idle else _start_worker(threads, workers)
                running[pipe] = waiting.popleft()
                with suppress(ConnectionError):  # its death shows as we read
                    pipe.send(jobs[running[pipe]])
            pipe = wait(running)[0]
            index = running.pop(pipe)
            try:
                message = pipe.recv()
            except (EOFError, OSError):
                if index in retried:
                    yield index, jobs[index].failure("its process died twice: out of memory?")
                else:
                    retried.add(index)
                    waiting.appendleft(index)
                continue
            if isinstance(message, str):
                running[pipe] = index
                doing(message)
            else:
                idle.append(pipe)
                yield index, message


def _start_worker(threads: int, workers: ExitStack) -> Connection:
    context = multiprocessing.get_context("spawn")  # OpenMP hangs in a forked process
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(theirs, threads))
    with theirs, _inheritance(threads):
        process.start()
        workers.enter_context(ours)
        workers.callback(process.join)
        workers.callback(process.kill)
    return ours


@contextmanager
def _inheritance(threads: int) -> Iterator[None]:
    """What must hold before a worker's imports: BLAS starts its threads, and Ctrl-C is ours."""
    environment, handler = os.environ.copy(), signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A BLAS that the user made serial stays so.
    os.environ |= {name: str(threads) for name in _THREAD_VARIABLES if os.getenv(name) != "1"}
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(environment)
        signal.signal(signal.SIGINT, handler)


def _work(pipe: Connection, threads: int) -> None:
    threading.Thread(target=_end_with_the_run, daemon=True).start()
    lib.num_threads(threads)
    with suppress(EOFError, ConnectionError), listening(pipe.send):
        while True:
            pipe.send(calculate(pipe.recv()))


def _end_with_the_run() -> None:
    run = multiprocessing.parent_process()
    assert run is not None
    run.join()  # returns even after kill -9
    os._exit(0)
