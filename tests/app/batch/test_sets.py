"""Sets of molecules: references, the progress bar, and the file of --out."""

import json
import sys
from pathlib import Path

import portalocker
import pytest
from pyscf import dft, gto, scf
from systems import LIBXC

RELEASED = Path(__file__).parents[2] / "data" / "0.4.1.jsonl"
LINE = RELEASED.read_bytes().splitlines(keepends=True)[0]
H2 = "2\nname=H2 multiplicity=1\nH 0 0 0\nH 0 0 0.74\n"  # the molecule of that line
HE = "1\nname=He\nHe 0 0 0\n"
OUT = Path("out.jsonl")


@pytest.fixture
def run(command):
    """With the number of calculations. The records stay text, for the tests compare bytes."""

    def run(frames, *flags, usual=("--json", "--out", str(OUT))):
        Path("set.xyz").write_text(frames, encoding="utf-8")
        status, _, err = command("set.xyz", "--basis", "sto-3g", *usual, *flags)
        return status, command.out, err, command.calls

    return run


def kept(field):
    return [json.loads(line)[field] for line in OUT.read_text().splitlines()]


def test_errors_and_their_means(run):
    e_he = dft.RKS(gto.M(atom="He", basis="sto-3g", verbose=0), xc=LIBXC).kernel()
    frames = "".join(f"1\ne_ref={e_he - kcal / 627.5095}\nHe 0 0 0\n" for kcal in [1, -4]) + HE
    status, out, _, _ = run(frames, usual=())
    _, titles, *rows, summary = out.splitlines()
    assert status == 0
    assert [line.split()[-1] for line in [titles, *rows]] == ["error", "1.00", "-4.00", "-"]
    assert summary.endswith("over 2 of 3 molecules: ME -1.50, MAE 2.50 kcal/mol")
    _, out, err, _ = run(frames)
    assert summary in err and out == OUT.read_text()


def test_the_progress_bar_is_for_terminals_only(run, monkeypatch):
    assert run(HE, usual=())[2] == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    _, out, err, _ = run(HE, usual=["--json"])
    assert "0/1" in err and json.loads(out)["name"] == "He"


@pytest.mark.parametrize(
    ("frame", "flags"),
    [
        (H2.replace("0.74", "0.740000001"), []),
        (H2.replace("H 0", "He 0"), []),
        (H2, ["--basis", "3-21g"]),
        (H2, ["--xc", "chachiyo,"]),
        (H2, ["--charge", "-2"]),
        (H2, ["--spin", "2"]),
        (H2.replace(" multiplicity=1", ""), []),
    ],
)
def test_another_calculation_is_never_served_from_an_old_line(run, frame, flags):
    OUT.write_bytes(LINE)
    status, out, _, n_computed = run(frame, *flags)
    assert (status, n_computed) == (0, 1)
    assert OUT.read_text() == LINE.decode() + out


def test_a_new_name_or_reference_needs_no_calculation(run):
    OUT.write_bytes(LINE)
    _, _, err, n_computed = run(H2.replace("H2", "H2 e_ref=-1").replace("H 0", "H -0.0"))
    assert (n_computed, OUT.read_bytes()) == (0, LINE)
    assert f"ME {(json.loads(LINE)['e_tot'] + 1) * 627.5095:.2f}" in err
    _, out, _, n_computed = run(H2.replace("H2", "hydrogen"))
    assert (n_computed, json.loads(out)) == (0, json.loads(LINE) | {"name": "hydrogen"})
    assert kept("name") == ["H2", "hydrogen"]


def test_duplicate_names_and_frames(run):
    frames = HE + H2.replace("H2", "He") + HE + HE.replace("=He", "=twin")
    _, first, _, n_computed = run(frames)
    assert [len(json.loads(line)["atoms"]) for line in first.splitlines()] == [1, 2, 1, 1]
    assert n_computed == 2
    _, second, _, n_computed = run(frames)
    assert (second, n_computed) == (first, 0)
    assert sorted(kept("name")) == ["He", "He", "twin"]


def test_an_unconverged_line_is_computed_again_and_left_out_of_the_means(run, monkeypatch):
    frame = H2.replace("H2", "H2 e_ref=-1.17")
    with monkeypatch.context() as patch:
        patch.setattr(scf.hf.SCF, "conv_tol", 0)
        patch.setattr(scf.hf.SCF, "max_cycle", 1)
        for _ in range(2):
            status, _, err, n_computed = run(frame)
            assert (status, n_computed, kept("converged")) == (1, 1, [False])
            assert "MAE" not in err
    assert [run(frame)[3], run(frame)[3]] == [1, 0]
    assert kept("converged") == [False, True]


@pytest.mark.parametrize(
    "torn", [LINE[:1], LINE[:13], LINE[:100], LINE[:-2], LINE[:5] + bytes(99)], ids=len
)
@pytest.mark.parametrize("whole", [b"", LINE], ids=["alone", "second"])
def test_a_torn_last_line_is_set_aside(run, whole, torn):
    OUT.write_bytes(whole + torn)
    status, _, err, n_computed = run(H2)
    assert (status, n_computed, kept("name")) == (0, 0 if whole else 1, ["H2"])
    assert "cut short" in err and Path("out.jsonl.cut").read_bytes() == torn + b"\n"


def test_a_whole_line_without_its_newline_is_kept(run):
    OUT.write_bytes(b"\n" + LINE.strip())
    assert run(H2 + HE)[3] == 1
    assert OUT.read_bytes().startswith(b"\n" + LINE + b'{"format": 1, "name": "He"')


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (H2.encode(), ":1: not a result"),
        (b"my notes, with no final newline", ":1: not a result"),
        (b"null", ":1: not a result"),
        (bytes(64), ":1: not a result"),
        (b'{"format": 1, "name": "another program"}', ":1: not a result"),
        (b'{"step": 1, "lo', ":1: not a result"),
        (LINE + b"a remark", ":2: not a result"),
        (LINE[:50] + b"\n" + LINE + LINE[:50], ":1: not a result"),
        (LINE.replace(b'"e_tot": ', b'"e_tot": NaN, "was": '), ":1: not a result"),
        (LINE.replace(b'"e_tot": ', b'"e_tot": null, "was": '), ":1: not a result"),
        (LINE.replace(b"true", b'"no"'), ":1: not a result"),
        (LINE + LINE.replace(b'"format": 1', b'"format": 2'), ":2: format 2 is newer"),
        (LINE + b'{"format": 2, "name": "H', ":2: not a result"),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_a_file_that_is_not_ours_is_left_untouched(run, content, words):
    OUT.write_bytes(content)
    status, out, err, n_computed = run(H2)
    assert (status, out, n_computed, OUT.read_bytes()) == (2, "", 0, content)
    assert f"out.jsonl{words}" in err and err.count("\n") == 1


@pytest.mark.parametrize(
    ("path", "words"),
    [(".", "directory"), ("no/such.jsonl", "No such file"), ("/dev/null", "not a regular file")],
)
def test_a_path_that_cannot_keep_results(run, path, words):
    status, out, err, n_computed = run(H2, usual=["--out", path])
    assert (status, out, n_computed) == (2, "", 0)
    assert words in err


def test_a_file_system_without_locks(run, monkeypatch):
    def refuse(*args):
        raise portalocker.LockException("No locks available")

    monkeypatch.setattr(portalocker, "lock", refuse)
    status, _, err, _ = run(HE)
    assert (status, kept("name")) == (0, ["He"])
    assert "cannot be locked" in err


@pytest.mark.parametrize("flags", [["--jobs", "0"], ["--jobs", "2", "--scheduler", "unused"]])
def test_impossible_workers(run, capsys, flags):
    with pytest.raises(SystemExit, match="2"):
        run(HE, *flags)
    assert "--jobs" in capsys.readouterr().err.splitlines()[-1]
