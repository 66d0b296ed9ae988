"""What the targets of Chachiyo's paper share: errors, computed and shown by name or size."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from ..batch.job import Job
from ..batch.record import Record
from ..batch.runner import batch
from ..cli.advice import LARGE
from ..cli.references import mean_absolute
from ..terminal import Table, printable, tell

Errors = Sequence[float | None]  # None where there is no reference, or no converged result
Statistic = tuple[str, float | None, Errors]  # a label, the paper's figure, and our errors


def calculate_all(
    jobs: Sequence[Job], out: str | None = None, processes: int | None = None
) -> tuple[dict[Job, Record], list[str]]:
    """The records, and the names of those that failed."""
    records, failed = {}, []
    with batch(jobs, out, processes) as finished:
        for job, record in finished:
            records[job] = record
            if not record["converged"]:
                failed.append(f"{record['name']} ({job.method.xc} / {job.basis})")
                tell(f"{failed[-1]}: {record['notes'][0]}")
    return records, failed


def print_errors(title: str, names: Sequence[str], columns: Mapping[str, Errors]) -> None:
    table = Table(title, names, {column: (max(len(column), 8), ".2f") for column in columns})
    print(table.header)
    for name, *values in zip(names, *columns.values(), strict=True):
        print(table.row(name, values))


def print_statistics(title: str, statistics: Sequence[Statistic], failed: Sequence[str]) -> None:
    """Our figure is the mean of the errors, or of their sizes where the label says MAE."""
    columns = {"paper": (6, ""), "here": (7, ".2f"), "count": (5, "d")}
    table = Table(title, (label for label, _, _ in statistics), columns)
    print(f"\n{table.header}")
    for label, paper, errors in statistics:
        known = [error for error in errors if error is not None]
        mean = mean_absolute if label.endswith("MAE") else fmean
        print(table.row(label, [paper, mean(known) if known else None, len(known)]))
    if failed:
        print(f"FAILED, and left out: {printable(', '.join(failed))}")


def draw_errors(
    axes: Any, title: str, names: Sequence[str], curves: Mapping[str, Errors], quantity: str
) -> None:
    axes.axhline(0, color="grey", linewidth=0.8)
    for (label, errors), style in zip(curves.items(), ["o-", "s--"], strict=True):
        axes.plot(np.array(errors, float), style, label=label, markersize=4, linewidth=1)
    rotation = 90 if max(map(len, names)) > 2 else 0
    fontsize = min(8, 600 / len(names))  # so that a large set's names do not overlap
    axes.set_xticks(range(len(names)), names, rotation=rotation, size=fontsize, parse_math=False)
    axes.set(title=title, ylabel=f"{quantity} (kcal/mol)", xlim=(-0.7, len(names) - 0.3))
    axes.grid(alpha=0.2)
    axes.legend()


def print_sizes(sizes: Sequence[int], errors: Errors) -> None:
    rows = [
        {
            "heavy atoms": f"{size} or more" if size == LARGE else str(size),
            "ME": fmean(group),
            "MAE": mean_absolute(group),
            "count": len(group),
        }
        for size, group in _by_size([min(size, LARGE) for size in sizes], errors).items()
    ]
    print("\nThe error of total+core by size")
    print(*Table.fitted("heavy atoms", rows, {"ME": ".2f", "MAE": ".2f", "count": "d"}), sep="\n")


def draw_sizes(axes: Any, sizes: Sequence[int], errors: Errors, label: str) -> None:
    """A dot for each molecule, and a line through the means."""
    groups = _by_size(sizes, errors)
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.plot(list(groups), list(map(fmean, groups.values())), "s-C0", label=label)
    axes.plot(sizes, np.array(errors, float), ".C0", alpha=0.4)
    axes.set(title="By size: each molecule, and the mean", xticks=sorted(set(sizes)))
    axes.set(xlabel="atoms other than hydrogen", ylabel="error of the total energy (kcal/mol)")
    axes.grid(alpha=0.2)
    axes.legend()


def _by_size(sizes: Sequence[int], errors: Errors) -> dict[int, list[float]]:
    groups: dict[int, list[float]] = {}
    for size, error in zip(sizes, errors, strict=True):
        if error is not None:
            groups.setdefault(size, []).append(error)
    return dict(sorted(groups.items()))
