"""`--scheduler`: run jobs on a Dask cluster, which hands a dead worker's jobs to the others."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice

from distributed import Client, KilledWorker, as_completed
from distributed.comm import get_address_host_port

from ..terminal import tell
from ..xyz.molecule import InputError
from .job import Finished, Job
from .logs import record_and_log
from .record import Record

_QUEUED = 2000  # jobs on the cluster at once: enough to fill it, and memory stays flat


@contextmanager
def connect(address: str) -> Iterator[Client]:
    try:
        # A Client that is given a malformed address hangs for a minute as Python exits.
        if not 0 < get_address_host_port(address)[1] < 2**16:
            raise ValueError("a port is a number from 1 to 65535")
        client = Client(address, set_as_default=False)
    except Exception as error:  # a mistyped address fails in many ways
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"--scheduler {address!r}: {cause}") from None
    with client:
        yield client


def on_cluster(client: Client, jobs: Sequence[Job], _: object) -> Finished:
    """Dask blames a worker's death on every job that it had assigned there, started or not.

    So if it gives up on several jobs, each is tried again, alone. If on one, that is the culprit,
    and trying it again would only cost more workers.
    """
    if not client.nthreads():
        tell("waiting for the cluster's first worker")
    suspects = []
    for index, record in _records(client, jobs, range(len(jobs))):
        if record is None:
            suspects.append(index)
        else:
            yield index, record
    if len(suspects) > 1:
        tell(f"workers died with {len(suspects)} molecules: trying each of them alone")
    # The smallest first, as the culprit is likely to be large, and may leave no worker alive.
    for index in sorted(suspects, key=lambda index: len(jobs[index].molecule.atoms)):
        record = next(_records(client, jobs, [index]))[1] if len(suspects) > 1 else None
        yield index, record or jobs[index].failure("it killed one worker after another")


def _records(
    client: Client, jobs: Sequence[Job], chosen: Iterable[int]
) -> Iterator[tuple[int, Record | None]]:
    """As they finish. None stands for a job that was on too many workers as they died."""
    waiting = iter(chosen)
    indices = {}
    running = as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for index in islice(waiting, count):
            future = client.submit(record_and_log, jobs[index], pure=False)
            indices[future.key] = index
            running.add(future)

    submit(_QUEUED)
    for future in running:
        index = indices.pop(future.key)
        try:
            record, text = future.result()
        except CancelledError:
            raise ConnectionError("the scheduler was lost, or cancelled the work") from None
        except KilledWorker:
            record, text = None, ""
        except Exception as error:  # the job cannot be loaded there
            record, text = jobs[index].failure(repr(error)), ""
        if path := jobs[index].log:
            with open(path, "a", encoding="utf-8") as log:
                log.write(text)
        yield index, record
        submit(1)
