"""How the error of the total energy grows with the molecule."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from ..advice import LARGE
from ..deviation import mean_absolute
from ..table import Table
from .errors import Errors

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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


def draw_sizes(axes: Axes, sizes: Sequence[int], curves: Mapping[str, Errors]) -> None:
    """A dot for each molecule, and a line through the means."""
    axes.axhline(0, color="grey", linewidth=0.8)
    for number, (label, errors) in enumerate(curves.items()):
        groups, shift = _by_size(sizes, errors), 0.16 * (number - (len(curves) - 1) / 2)
        places = [size + shift for size in groups]
        (line,) = axes.plot(places, list(map(fmean, groups.values())), "s-", label=label)
        for place, group in zip(places, groups.values(), strict=True):
            axes.plot([place] * len(group), group, ".", color=line.get_color(), alpha=0.4)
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
