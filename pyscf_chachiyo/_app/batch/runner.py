"""Many jobs: each calculation is done once, and kept as soon as it is done."""

from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from ..._scf.progress import Listener, listening
from ..terminal import printable, progress_bar, tell
from .calculation import at_temperature, calculate
from .job import Finished, Job
from .processes import in_processes
from .question import fingerprint
from .record import Record
from .results_file import ResultsFile, open_results

_Workers = Callable[[Sequence[Job], Listener], Finished]


@contextmanager
def batch(
    jobs: Sequence[Job], out: str | None, processes: int | None, scheduler: str | None = None
) -> Iterator[Iterator[tuple[Job, Record]]]:
    """The jobs and their records, in the given order. Bad input is raised on entry."""
    with ExitStack() as stack:
        workers: _Workers = partial(in_processes, count=processes) if processes else _in_turn
        if scheduler is not None:
            from . import cluster  # needs an extra

            client = stack.enter_context(cluster.connect(scheduler))
            workers = partial(cluster.on_cluster, client)
        file = None if out is None else stack.enter_context(open_results(out))
        yield stack.enter_context(closing(_records(jobs, workers, file)))


def _in_turn(jobs: Sequence[Job], doing: Listener) -> Finished:
    for index, job in enumerate(jobs):
        with listening(doing):
            record = calculate(job)
        yield index, record


def _records(
    jobs: Sequence[Job], workers: _Workers, file: ResultsFile | None
) -> Generator[tuple[Job, Record], None, None]:
    keys = [(fingerprint(job.blank_record()), job.method.exact) for job in jobs]
    missing: dict[tuple[bytes, bool], list[int]] = {}  # the jobs that wait for each calculation
    for index, key in enumerate(keys):
        if file is None or file.find(*key) is None:
            missing.setdefault(key, []).append(index)
    groups = list(missing.values())
    if file is not None and (n_kept := len(jobs) - sum(map(len, groups))):
        tell(f"{n_kept} of {len(jobs)} results are taken from {file.path}")
    if file is not None:
        unmet = (jobs[index].blank_record() for group in groups for index in group)
        reasons = [(file.why_not(wanted), wanted["name"]) for wanted in unmet]
        for reason, n in Counter(reason for reason, _ in reasons if reason).items():
            name = next(name for each, name in reasons if each == reason)
            more = f" (and so for {n - 1} more)" if n > 1 else ""
            tell(f"{name} is computed anew, as its line in {file.path} {reason}{more}")

    ready: dict[int, Record] = {}  # finished, but behind one that has not

    def settle(index: int, record: Record) -> None:
        molecule = jobs[index].molecule  # its twin may have another name, or other isotopes
        record = record | {"name": molecule.name, "isotopes": list(molecule.isotopes)}
        if not molecule.isotopes:
            del record["isotopes"]
        ready[index] = record
        if file is not None:
            file.keep(record)

    def doing(activity: str) -> None:
        bar.set_postfix_str(printable(activity))

    work = workers([jobs[group[0]] for group in groups], doing)
    with progress_bar(len(groups)) as bar, closing(work) as finished:
        for index, key in enumerate(keys):
            if file is not None and key not in missing and (record := file.find(*key)):
                settle(index, at_temperature(record, jobs[index].task.temperature))
            try:
                while index not in ready:
                    group, record = next(finished)
                    for twin in groups[group]:
                        settle(twin, record)
                    bar.update()
            except (KeyboardInterrupt, OSError):  # what has been computed is still printed
                yield from ((jobs[i], ready[i]) for i in sorted(ready))
                raise
            yield jobs[index], ready.pop(index)
