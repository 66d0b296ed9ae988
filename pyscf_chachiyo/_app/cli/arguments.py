"""The commands and their flags."""

import argparse
import re
from collections.abc import Sequence
from contextlib import suppress

from ... import __version__
from ..._thermo.formation import ROOM_TEMPERATURE
from ..._thermo.gas import TEMPERATURES
from ..._workflow.corrections import CORRECTIONS
from ..batch.question import flag
from ..reproduce import TARGETS
from ..terminal import PROGRAM, printable

_STATUSES = "Exit status: 0 done, 1 a calculation failed, 2 bad input, 130 interrupted."


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    # No abbreviations: one that works today would break when a later flag shares its start.
    parser = argparse.ArgumentParser(
        prog=PROGRAM, description="Chachiyo's density functional in PySCF.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, add_flags in [
        ("run", "compute the core-corrected total energies of molecules", _run_flags),
        ("reaction", "compute an equilibrium constant, and any rate", _reaction_flags),
        ("reproduce", "compute a paper's figures, and print them beside its own", _reproduce_flags),
    ]:
        description = f"{summary.capitalize()}."
        add_flags(
            commands.add_parser(
                name, help=summary, description=description, epilog=_STATUSES, allow_abbrev=False
            )
        )
    # argparse takes one stretch of files, and its intermixed parsing does not go with commands.
    args, rest = parser.parse_known_args(argv)
    dashes = rest.index("--") if "--" in rest else len(rest)
    if unknown := [word for word in rest[:dashes] if word.startswith("-") or "files" not in args]:
        parser.error(f"unrecognized arguments: {printable(' '.join(unknown))}")
    if "files" in args:
        args.files += rest[:dashes] + rest[dashes + 1 :]
    return args


def _run_flags(run: argparse.ArgumentParser) -> None:
    run.add_argument("files", nargs="+", metavar="FILE", help="an XYZ or .smi file")
    meaning = run.add_argument_group("for all molecules, in place of what their files say")
    meaning.add_argument("--charge", type=int, metavar="N", help="default: the file's, else 0")
    meaning.add_argument(
        "--spin",
        type=int,
        metavar="N",
        help="unpaired electrons (default: the file's, else the ground state's)",
    )
    meaning.add_argument("--multiplicity", type=_count, metavar="N", help="the spin as 2S + 1")
    meaning.add_argument(
        "--units",
        type=str.lower,
        choices=["angstrom", "bohr"],
        help="of the coordinates (default: the file's, else angstrom)",
    )
    how = run.add_argument_group("how each molecule is computed")
    _method_flags(how, xc="chachiyo")
    how.add_argument(
        "--optimize", action="store_true", help="relax the geometry, and give the energy there"
    )
    how.add_argument(
        "--frequencies",
        action="store_true",
        help="optimise, check the minimum by a Hessian, and give the ideal gas's thermochemistry",
    )
    how.add_argument(
        "--transition-state",
        action="store_true",
        help="as --frequencies, but at the nearby saddle of first order",
    )
    how.add_argument(
        "--temperature",
        type=_temperature,
        metavar="K",
        help=f"in kelvin, for --frequencies (default: {ROOM_TEMPERATURE})",
    )
    run.add_argument(
        "--dry-run",
        action="store_true",
        help="compute nothing: show how each frame was read, and the memory that it needs",
    )
    run.add_argument("--save-xyz", metavar="FILE", help="write the final geometries to FILE")
    _batch_flags(run)


def _reaction_flags(reaction: argparse.ArgumentParser) -> None:
    reaction.add_argument("equation", help='as "N2 + 3 H2 -> 2 NH3", or "A + B -> TS -> C"')
    reaction.add_argument("files", nargs="*", metavar="FILE", help="with frames of those names")
    reaction.add_argument(
        "--temperature",
        type=_temperature,
        nargs="+",
        default=[ROOM_TEMPERATURE],
        metavar="K",
        help=f"in kelvin (default: {ROOM_TEMPERATURE})",
    )
    _method_flags(reaction.add_argument_group("the method: the double hybrid, unless --xc"), None)
    _batch_flags(reaction)


def _method_flags(how: argparse._ActionsContainer, xc: str | None) -> None:
    how.add_argument("--xc", default=xc, help="a PySCF xc string, such as chachiyo")
    how.add_argument(
        "--basis",
        help="a basis name (default: qzp-g, with diffuse functions for anions, def2-qzvp past Ar)",
    )
    _accuracy_flags(how)
    how.add_argument(
        "--conformers", action="store_true", help="take each geometry for its whole substance"
    )
    how.add_argument(
        "--harmonic", action="store_true", help="the textbook's rigid rotor and oscillators alone"
    )
    how.add_argument(
        "--hessian-basis",
        metavar="BASIS",
        help="of the frequencies (default: def2-svp where that suits, and else that of --basis)",
    )
    how.add_argument(
        "--broken-symmetry",
        action="store_true",
        help="let a singlet break spin symmetry, if that is lower",
    )
    how.add_argument(
        "--cores",
        type=_cores,
        action="extend",
        default=[],
        metavar="Br=28",
        help="the electrons in an element's core, for the correction; join several with commas",
    )


def _batch_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument("--smiles", action="store_true", help="the species are SMILES strings")
    command.add_argument("--json", action="store_true", help="print one JSON object a line")
    command.add_argument("--log", metavar="FOLDER", help="keep PySCF's log of each molecule there")
    workers = command.add_mutually_exclusive_group()
    _set_flags(command, workers)
    workers.add_argument("--scheduler", metavar="ADDRESS", help="compute on this Dask cluster")


def _reproduce_flags(reproduce: argparse.ArgumentParser) -> None:
    reproduce.add_argument("target", choices=TARGETS)
    reproduce.add_argument("--plot", metavar="FILE.png", help="also draw the paper's figures")
    molecules = reproduce.add_argument_group("for the target molecules only")
    molecules.add_argument(
        "--set", metavar="FILE", help="an XYZ file with e_ref= (default: ASE's G2-1 set)"
    )
    molecules.add_argument(
        "--xc", help="chachiyo-d4, or another functional to compare with Chachiyo's (Figure 2)"
    )
    _accuracy_flags(molecules)
    molecules.add_argument("--zpe", action="store_true", help="add the zero-point energies")
    _set_flags(molecules, molecules)


def _accuracy_flags(flags: argparse._ActionsContainer) -> None:
    for name, correction in CORRECTIONS.items():
        flags.add_argument(flag(name), action="store_true", help=f"totals by {correction.title}")
    flags.add_argument("--exact", action="store_true", help="the plain SCF's energy, which is slow")


def _set_flags(flags: argparse._ActionsContainer, workers: argparse._ActionsContainer) -> None:
    flags.add_argument("--out", metavar="FILE", help="keep results there, and skip those it has")
    workers.add_argument("--jobs", type=_count, metavar="N", help="compute in N local processes")


def _cores(text: str) -> list[tuple[str, int]]:
    pairs = [re.fullmatch(r" *([A-Za-z]+) *= *([0-9]{1,3}) *", part) for part in text.split(",")]
    if not all(pairs):
        raise argparse.ArgumentTypeError(f"expected something like Br=28,Se=18, not {text!r}")
    return [(pair[1].capitalize(), int(pair[2])) for pair in pairs if pair]


def _temperature(text: str) -> float:
    lowest, highest = TEMPERATURES
    with suppress(ValueError):
        if lowest <= float(text) <= highest:
            return float(text)
    raise argparse.ArgumentTypeError(
        f"expected from {lowest:g} to {highest:g} kelvin, not {text!r}"
    )


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, not {text!r}")
    return int(text)
