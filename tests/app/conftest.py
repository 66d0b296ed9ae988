import json
from pathlib import Path

import pytest

from pyscf_chachiyo._app.cli.main import main
from pyscf_chachiyo._workflow import pipeline


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """`run` in an empty folder: the status, the records or else the text, and the remarks.

    `command.calls` counts its calculations, and `command.out` has the text.
    """
    monkeypatch.chdir(tmp_path)
    compute = pipeline.compute

    def counted(*args):
        command.calls += 1
        return compute(*args)

    def command(*arguments):
        command.calls = 0
        status = main(["run", *arguments])
        out, err = command.out, _ = capsys.readouterr()
        return (
            status,
            list(map(json.loads, out.splitlines())) if "--json" in arguments else out,
            err,
        )

    command.calls = 0
    monkeypatch.setattr(pipeline, "compute", counted)
    return command


@pytest.fixture
def program(command, request):
    """The same on some frames, with --json and the flags of the module's `USUAL`."""

    def program(frames, *flags):
        Path("in.xyz").write_text(frames, encoding="utf-8")
        outcome = command("in.xyz", "--json", *getattr(request.module, "USUAL", ()), *flags)
        program.calls = command.calls
        return outcome

    return program
