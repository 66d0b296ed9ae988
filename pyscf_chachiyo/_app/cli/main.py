"""The program: from the command line to an exit status."""

import io
import os
import sys
from collections.abc import Sequence

from ..reproduce import reproduce
from ..terminal import PROGRAM, tell
from ..xyz.molecule import InputError
from .arguments import parse
from .reaction import reaction
from .run import run

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

_EXTRAS = {
    **dict.fromkeys(["ase", "geometric", "matplotlib"], "paper"),
    **dict.fromkeys(["dask", "distributed"], "cluster"),
    "pyscf.dispersion": "dispersion",
}
_EXTRAS_OF_RUN = _EXTRAS | {"geometric": "optimize", "rdkit": "conformers"}


def main(argv: Sequence[str] | None = None) -> int:
    args = parse(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a molecule's name must not crash a terminal
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        succeeded = {"run": run, "reaction": reaction, "reproduce": reproduce}[args.command](args)
        print(end="", flush=True)
        return DONE if succeeded else FAILED
    except InputError as error:
        tell(str(error))
        return BAD_INPUT
    except ModuleNotFoundError as error:
        extras = _EXTRAS if args.command == "reproduce" else _EXTRAS_OF_RUN
        package = next((name for name in extras if f"{error.name}.".startswith(f"{name}.")), None)
        if package is None:
            raise
        tell(
            f"this needs {package}: in your clone of {PROGRAM}, pip install '.[{extras[package]}]'"
        )
        return BAD_INPUT
    except KeyboardInterrupt:
        tell("interrupted")
        return INTERRUPTED
    except OSError as error:  # a full disk, a lost cluster, or a closed pipe as under `| head`
        if not isinstance(error, BrokenPipeError):
            tell(f"stopped: {error}")
        try:
            print(end="", flush=True)
        except OSError:  # Python would complain again as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
