"""Every row of the reader's tables of guesses, by its own example."""

import pytest

from pyscf_chachiyo._app.xyz import comment, keys, prose, statements
from pyscf_chachiyo._app.xyz.molecule import InputError
from pyscf_chachiyo._app.xyz.statements import DOUBT, FIRM, HINT

RULES = {
    rule.example: rule
    for module in (comment, keys, prose)
    for name, table in vars(module).items()
    if name.endswith("_RULES") and isinstance(table, list)
    for rule in table
}


def outcome(read, example):
    try:
        (molecule,) = read(f"2\n{example}\nO 0 0 0\nO 0 0 1.208\n")
    except InputError as error:
        assert "To go on" in str(error)
        return DOUBT
    if any("hints at" in note for note in molecule.notes):
        return HINT
    return FIRM if "comment" in molecule.origins else None


@pytest.mark.parametrize("example", RULES)
def test_a_row_decides_its_example_as_it_says(read, monkeypatch, example):
    deciding = []

    def weigh(rules, case):
        deciding.append(next(rule for rule in rules if rule.applies(case)))
        return statements.weigh(rules, case)

    for module in comment, keys, prose:
        monkeypatch.setattr(module, "weigh", weigh)
    comment._read.cache_clear()
    assert outcome(read, example) is RULES[example].weight
    assert RULES[example] in deciding
