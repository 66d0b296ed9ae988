"""Stored lines that other programs have been at."""

import json
from pathlib import Path

import pytest
from systems import frame

BROMINE = (Path(__file__).parents[2] / "data" / "bromine-0.2.0.jsonl").read_text()
OUT = ("--out", "out.jsonl")
SMALL = ("--basis", "sto-3g")
H2 = "H 0 0 0; H 0 0 0.74"


def lines():
    return [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()]


def store(*records):
    Path("out.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"[{BROMINE}]", "a JSON array"),
        (f"[\n{BROMINE},\n", "a JSON array"),
        (f"# mine\n{BROMINE}", "no comment lines"),
        (f"{BROMINE.strip()},\n{BROMINE}", "a comma follows the object"),
        (BROMINE.replace("2}", "2,}"), "trailing comma"),
        (BROMINE.replace('"', "'"), "not one JSON object (Expecting property name"),
    ],
)
def test_a_line_that_is_not_one_object_says_why(program, text, words):
    Path("out.jsonl").write_text(text)
    status, _, err = program(frame(H2), *OUT)
    assert (status, Path("out.jsonl").read_text()) == (2, text) and words in err


def test_a_file_that_has_been_through_a_table_resumes(program):
    _, (record,), _ = program(frame(H2), *SMALL)
    store(
        record
        | {"format": 1.0, "charge": 0.0, "spin": 0.0}
        | dict.fromkeys(["start", "zpe", "cores"])
    )
    _, (again,), _ = program(frame(H2), *SMALL, *OUT)
    assert (json.dumps(again), program.calls, len(lines())) == (json.dumps(record), 0, 1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"charge": 0.5}, "'charge' is 0.5"),
        ({"e_tot": None}, "'e_tot' is None"),
        ({"atoms": "H2"}, "'atoms' is 'H2'"),
    ],
)
def test_a_damaged_line_says_why(program, change, words):
    store(program(frame(H2), *SMALL)[1][0] | change)
    status, _, err = program(frame(H2), *SMALL, *OUT)
    assert status == 2 and "out.jsonl:1" in err and words in err
