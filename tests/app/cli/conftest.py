import json
from pathlib import Path

import pytest

from pyscf_chachiyo._app.batch import calculation
from pyscf_chachiyo._app.cli.main import main


@pytest.fixture
def program(tmp_path, monkeypatch, capsys):
    """Gives the status, the records and the remarks. `program.calls` counts the calculations."""
    monkeypatch.chdir(tmp_path)
    total_energy = calculation._total_energy

    def counted(*args):
        program.calls += 1
        return total_energy(*args)

    def program(frames, *flags):
        program.calls = 0
        Path("in.xyz").write_text(frames)
        status = main(["run", "in.xyz", "--json", *flags])
        out, err = capsys.readouterr()
        return status, [json.loads(line) for line in out.splitlines()], err

    program.calls = 0
    monkeypatch.setattr(calculation, "_total_energy", counted)
    return program
