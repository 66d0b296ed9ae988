"""Many jobs: each calculation is done once, and kept as soon as it is done."""

from __future__ import annotations

import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from tqdm import tqdm

from .calculation import calculate
from .console import tell
from .processes import in_processes
from .record import Finished, Job, Outcome, fingerprint
from .results_file import ResultsFile, open_results

_Workers = Callable[[Sequence[Job]], Finished]


@contextmanager
def batch(
    jobs: Sequence[Job],
    out: str | None = None,
    processes: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Iterator[tuple[Job, Outcome]]]:
    """The jobs and their outcomes, in the given order. Bad input is raised on entry."""
    with ExitStack() as stack:
        workers: _Workers = partial(in_processes, count=processes) if processes else _in_turn
        if scheduler is not None:
            from . import cluster  # needs an extra

            workers = partial(cluster.on_cluster, stack.enter_context(cluster.connect(scheduler)))
        file = None if out is None else stack.enter_context(open_results(out))
        yield stack.enter_context(closing(_outcomes(jobs, workers, file)))


def _in_turn(jobs: Sequence[Job]) -> Finished:
    yield from enumerate(map(calculate, jobs))


def _outcomes(
    jobs: Sequence[Job], workers: _Workers, file: ResultsFile | None
) -> Generator[tuple[Job, Outcome], None, None]:
    keys = [fingerprint(job.blank_record()) for job in jobs]
    missing: dict[bytes, list[int]] = {}  # the jobs that wait for each calculation
    for index, key in enumerate(keys):
        if file is None or key not in file:
            missing.setdefault(key, []).append(index)
    groups = list(missing.values())
    if file is not None and (n_kept := len(jobs) - sum(map(len, groups))):
        tell(f"{n_kept} of {len(jobs)} results are taken from {file.path}")

    ready: dict[int, Outcome] = {}  # finished, but behind one that has not

    def settle(index: int, outcome: Outcome) -> None:
        record = outcome[0] | {"name": jobs[index].molecule.name}
        ready[index] = record, outcome[1]
        if file is not None:
            file.keep(record)

    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    with (
        closing(workers([jobs[group[0]] for group in groups])) as finished,
        tqdm(total=len(groups), unit="calculation", disable=not on_terminal, leave=False) as bar,
    ):
        for index, key in enumerate(keys):
            if file is not None and key not in missing:
                settle(index, (file[key], []))
            try:
                while index not in ready:
                    group, outcome = next(finished)
                    for twin in groups[group]:
                        settle(twin, outcome)
                    bar.update()
            except (KeyboardInterrupt, OSError):  # what has been computed is still printed
                yield from ((jobs[i], ready[i]) for i in sorted(ready))
                raise
            yield jobs[index], ready.pop(index)
