"""Tables I and II of J. Chem. Phys. 72, 6299 (1980): as printed, and computed anew."""

from __future__ import annotations

import json
from importlib.resources import files

from .._functionals.atomic_shells import slater_shell
from .berrondo_exchange import BerrondoExchange, configuration_average

_DATA = files("pyscf_chachiyo") / "_data"


def computed_table() -> dict[str, BerrondoExchange]:
    """He to Ar, from the double-zeta orbitals that the paper uses."""
    atoms = json.loads((_DATA / "double_zeta_orbitals.json").read_text("utf-8"))["atoms"]
    table = {}
    for symbol, atom in atoms.items():
        shells = [  # named like "2p"
            slater_shell("sp".index(name[1]), n, atom["basis"][name[1]], atom["coefficients"][name])
            for name, n in atom["occupations"].items()
        ]
        table[symbol] = configuration_average(shells)
    return table


def printed_table() -> dict[str, BerrondoExchange]:
    lines = (_DATA / "berrondo_table_2.csv").read_text("utf-8").splitlines()
    (_, *fields), *rows = (line.split(",") for line in lines if not line.startswith("#"))
    return {
        symbol: BerrondoExchange(**{f: -float(x) for f, x in zip(fields, figures, strict=True)})
        for symbol, *figures in rows
    }
