"""The command line."""

from __future__ import annotations

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence

from .. import __version__
from . import table
from .calculation import calculate
from .method import check_basis, check_xc
from .molecule import InputError
from .xyz import read_xyz

PROGRAM = "pyscf-chachiyo"
DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a molecule's name must not crash a terminal
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _run(args)
    except InputError as error:
        _tell(str(error))
        return BAD_INPUT
    except KeyboardInterrupt:
        _tell("interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # as under `| head`; Python would complain again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED


def _run(args: argparse.Namespace) -> int:
    check_xc(args.xc)
    molecules = [m for path in args.files for m in read_xyz(path, args.charge, args.spin)]
    check_basis(args.basis, molecules)

    name_width = max(len(molecule.name) for molecule in molecules)
    if not args.json:
        print(table.header(args.xc, args.basis, name_width), flush=True)
    status = DONE
    for molecule in molecules:
        record, notes = calculate(molecule, args.xc, args.basis)
        print(json.dumps(record) if args.json else table.row(record, name_width), flush=True)
        for note in notes:
            _tell(f"{molecule.name}: {note}")
        if not record["converged"]:
            status = FAILED
    return status


def _tell(message: str) -> None:
    print(f"{PROGRAM}: {message}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    # No abbreviations: one that works today would break when a later flag shares its start.
    parser = argparse.ArgumentParser(
        prog=PROGRAM, description="Chachiyo's density functional in PySCF.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    summary = "compute the core-corrected total energies of molecules"
    run = parser.add_subparsers(dest="command", required=True).add_parser(
        "run",
        help=summary,
        description=f"{summary.capitalize()}.",
        epilog="Exit status: 0 done, 1 a calculation failed, 2 bad input.",
        allow_abbrev=False,
    )
    run.add_argument("files", nargs="+", metavar="FILE", help="an XYZ file, in angstrom")
    run.add_argument("--xc", default="chachiyo", help="a PySCF xc string (default: %(default)s)")
    run.add_argument("--basis", default="qzp-g", help="a basis name (default: %(default)s)")
    run.add_argument(
        "--charge", type=int, metavar="N", help="default: charge= in the comment line, else 0"
    )
    run.add_argument(
        "--spin",
        type=int,
        metavar="N",
        help="unpaired electrons (default: from multiplicity= in the comment line, else 0 or 1)",
    )
    run.add_argument("--json", action="store_true", help="print one JSON object a line")
    return parser
