"""The bytes of the file of --out: however it was saved, cut or damaged, no result is lost."""

import json
import os
import random
from pathlib import Path

import pytest

from pyscf_chachiyo._app.batch.question import fingerprint
from pyscf_chachiyo._app.batch.results_file import open_results
from pyscf_chachiyo._app.xyz.molecule import InputError

RELEASED = (Path(__file__).parents[2] / "data" / "format-1.jsonl").read_text()
RECORDS = [json.loads(line) for line in RELEASED.splitlines()]
NEW = RECORDS[0] | {"name": 'a "}{" name', "charge": 1, "spin": 1}
LINE_ENDS = ["\n", "\r\n", "\r", "\r\r\n", "\n\n \n", " \t\n", "\x85", "\u2028", "\n\ufeff", ""]


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # for speed
    return tmp_path / "out.jsonl"


def resume(path):
    """Add a record, and give those that were found before."""
    with open_results(str(path)) as file:
        keys = map(fingerprint, [*RECORDS, NEW])
        found = [record for key in keys if (record := file.find(key, exact=False))]
        file.keep(NEW)
    return found


def saved_again(rng):
    """The records' bytes, and the file's."""
    style = {
        "ensure_ascii": rng.random() < 0.5,
        "indent": rng.choice([None, None, 2]),
        "separators": rng.choice([None, (",", ":")]),
    }
    end = rng.choice(LINE_ENDS)
    texts = [json.dumps(record, **style) for record in RECORDS]
    content = rng.choice(["", "\ufeff", "\n"]) + end.join(texts) + rng.choice(["", end])
    return [text.encode() for text in texts], content.encode()


def test_however_it_was_saved_it_resumes(path):
    rng = random.Random(0)
    for _ in range(200):
        _, content = saved_again(rng)
        path.write_bytes(content)
        assert resume(path) == RECORDS
        assert resume(path) == [*RECORDS, NEW]
        assert path.read_bytes().startswith(content)


def test_wherever_it_was_cut_it_resumes(path):
    rng = random.Random(1)
    for _ in range(300):
        records, content = saved_again(rng)
        content = content[: rng.randrange(5, len(content))].decode(errors="ignore").encode()
        path.write_bytes(content + rng.choice([b"", b"\r\n", b"\0" * 9 * (b"{" in content)]))
        whole = [json.loads(record) for record in records if record in content]
        assert resume(path) == whole
        assert resume(path) == [*whole, NEW]


def test_no_damage_costs_a_record_or_a_byte(path):
    rng, aside, refused = random.Random(2), path.with_suffix(".jsonl.cut"), 0
    for _ in range(1000):
        records, content = saved_again(rng)
        content = bytearray(content)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content) + 1)
            junk = rng.choices(b'\0\r\n\x1a\xff{}"\\ ,1', k=rng.randint(0, 2))
            content[at : at + rng.choice([0, 1, 30, 2000])] = junk
        path.write_bytes(content)
        aside.write_bytes(b"")
        try:
            resume(path)
        except InputError:
            refused += 1
            assert path.read_bytes() == content
        after, moved = path.read_bytes(), aside.read_bytes()[:-1]
        assert all(record in after for record in records if record in content)
        assert content.endswith(moved) and after.startswith(content.removesuffix(moved))
    assert 100 < refused < 900


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
def test_wide_text_is_refused_by_name(path, encoding):
    path.write_text(RELEASED, encoding)
    with pytest.raises(InputError, match=encoding[:6].upper()):
        resume(path)
    assert path.read_bytes() == RELEASED.encode(encoding)


def test_a_file_that_an_editor_replaces_during_the_run_gets_the_later_results(path):
    with open_results(str(path)) as file:
        path.rename(path.with_suffix(".old"))
        path.write_text(RELEASED)
        file.keep(NEW)
    assert resume(path) == [*RECORDS, NEW]
