"""`--jobs`: run jobs in local processes, which share this one's threads."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import chain
from multiprocessing.connection import Connection

from pyscf import lib

from ..._scf.progress import listening
from .calculation import calculate
from .record import Finished, Job, Outcome, Watcher

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_POLL_INTERVAL = 0.2  # seconds


def in_processes(jobs: Sequence[Job], watcher: Watcher, count: int) -> Finished:
    count = min(count, len(jobs))
    threads = max(1, lib.num_threads() // max(1, count))
    context = multiprocessing.get_context("spawn")  # OpenMP hangs in a forked process
    lifeline, our_end = context.Pipe(duplex=False)
    progress = [context.Pipe(duplex=False) for _ in range(count)]  # a shared one would need a lock

    # A pool for each worker: a death breaks its whole pool, and hides which job was at fault.
    def new_pool() -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, context, _start_worker, (threads, lifeline))

    pools = [new_pool() for _ in range(count)]
    idle, waiting = list(range(count)), deque(range(len(jobs)))
    running: dict[Future[Outcome], tuple[int, int]] = {}
    retried = set()
    try:
        while waiting or running:
            while waiting and idle:
                worker, index = idle.pop(), waiting.popleft()
                future = _submit(pools[worker], jobs[index], threads, progress[worker][1])
                running[future] = worker, index
            done, _ = wait(running, _POLL_INTERVAL, FIRST_COMPLETED)
            for receiver, _ in progress:
                while receiver.poll():
                    watcher.doing(receiver.recv())
            for future in done:
                worker, index = running.pop(future)
                idle.append(worker)
                if not isinstance(future.exception(), BrokenProcessPool):
                    yield index, future.result()
                    continue
                pools[worker].shutdown()
                pools[worker] = new_pool()
                if index in retried:
                    yield index, jobs[index].failure("its process died twice: out of memory?")
                else:
                    retried.add(index)
                    waiting.appendleft(index)
    finally:
        our_end.close()
        for pool in pools:
            pool.shutdown()
        for end in lifeline, *chain(*progress):
            end.close()


def _submit(
    pool: ProcessPoolExecutor, job: Job, threads: int, progress: Connection
) -> Future[Outcome]:
    try:
        with _inheritance(threads):  # the first job starts the process
            return pool.submit(_calculate, job, progress)
    except BrokenProcessPool as death:  # between two jobs
        future: Future[Outcome] = Future()
        future.set_exception(death)
        return future


def _calculate(job: Job, progress: Connection) -> Outcome:
    # A short message is sent whole.
    with progress, listening(lambda activity: progress.send(activity[-200:])):
        return calculate(job)


@contextmanager
def _inheritance(threads: int) -> Iterator[None]:
    """What must hold before a worker's imports: BLAS's threads, and that Ctrl-C is ours."""
    before = {name: os.environ[name] for name in _THREAD_VARIABLES if name in os.environ}
    set_mask = getattr(signal, "pthread_sigmask", None)  # Windows has none
    mask = set_mask and set_mask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        for name in _THREAD_VARIABLES:  # a BLAS that the user made serial stays so
            os.environ[name] = "1" if before.get(name) == "1" else str(threads)
        yield
    finally:
        for name in _THREAD_VARIABLES:
            os.environ.pop(name, None)
        os.environ.update(before)
        if set_mask:
            set_mask(signal.SIG_SETMASK, mask)


def _start_worker(threads: int, lifeline: Connection) -> None:
    def end_with_the_run() -> None:
        lifeline.poll(None)  # returns when the other end closes, as it does even on kill -9
        os._exit(0)

    lib.num_threads(threads)
    threading.Thread(target=end_with_the_run, daemon=True).start()
