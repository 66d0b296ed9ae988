"""The `reproduce` command. Each target is a module with `compute`, `show` and `draw`."""

import argparse
from importlib import import_module

from ..batch.question import flag
from ..cli.advice import PAPER_XC
from ..cli.jobs import chosen_correction
from ..xyz.molecule import InputError

TARGETS = ("molecules", "atoms", "hse", "berrondo")

_FOR_MOLECULES = ("set", "xc", "zpe", "correction", "exact", "out", "jobs")
_UNSET = (None, False)


def reproduce(args: argparse.Namespace) -> bool:
    """Whether every calculation converged."""
    args.correction = chosen_correction(args)
    flags = {name: value for name in _FOR_MOLECULES if (value := getattr(args, name)) not in _UNSET}
    if flags and args.target != "molecules":
        name = args.correction.name if args.correction else next(iter(flags))
        raise InputError(f"{flag(name)} applies to molecules only, not to {args.target}")
    if args.plot is not None:
        from . import plot  # needs an extra

        plot.check_path(args.plot)
    module = args.target
    xc = "".join(flags.pop("xc", "chachiyo").lower().split())
    if xc == "chachiyo-d4":
        flags["xc"] = xc
    elif xc not in PAPER_XC:
        module, flags["xc"] = "functionals", args.xc
        if args.zpe:
            raise InputError("--zpe does not go with --xc, which compares total energies only")
    if "set" in flags:
        flags["path"] = flags.pop("set")

    target = import_module(f".{module}", __name__)
    result = target.compute(**flags)
    try:
        target.show(result)
    finally:  # a closed pipe must not cost the plot
        if args.plot is not None:
            plot.save(args.plot, lambda figure: target.draw(figure, result))
    return not getattr(result, "failed", ())
