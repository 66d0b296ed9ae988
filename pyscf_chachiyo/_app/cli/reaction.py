"""The `reaction` command."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict
from math import inf

from ..._postprocess.atomization import JOULES, KCAL
from ..._thermo.balance import Composition, require_balance
from ..._thermo.formation import ROOM_TEMPERATURE
from ..._thermo.reaction import Reaction, reaction_between, require_elementary
from ..._workflow.corrections import CORRECTIONS
from ..._workflow.method import Task
from ..batch.calculation import planned
from ..batch.job import Job
from ..batch.record import species_of
from ..terminal import Table, read_molecules, read_smiles, say, tell
from ..xyz.molecule import InputError, Molecule
from .equation import Side, read_equation
from .jobs import finished, jobs_for, title

_PROTON = Molecule("H+", (("H", (0.0, 0.0, 0.0)),), 1, 0, "the equation")
_UNITS = {1: "1/s", 2: "cm3/(molecule s)"}


def reaction(args: argparse.Namespace) -> bool:
    """Whether it was computed."""
    sides, molecules = _equation(args)
    saddle = sides.pop(1)[0][1] if len(sides) == 3 else None
    args.double_hybrid |= args.xc is None and not any(getattr(args, x) for x in CORRECTIONS)
    args.xc, jobs = args.xc or "chachiyo", []
    for name, molecule in molecules.items():
        conformers = args.conformers and name != saddle
        task = Task(True, ROOM_TEMPERATURE, name == saddle, conformers)
        jobs += jobs_for([molecule], args, task)
    for job in jobs:
        try:
            planned(job)[0].require_memory()
        except (ValueError, MemoryError, NotImplementedError) as error:
            raise InputError(f"{job.molecule.name}: {error}") from None

    with finished(jobs, args) as outcomes:
        records = {job.molecule.name: record for job, record in outcomes}
    if not all(record["converged"] for record in records.values()):
        return False
    left, right = ([(n, species_of(records[name])) for n, name in side] for side in sides)
    top = species_of(records[saddle]) if saddle else None
    try:
        results = [reaction_between(left, right, top, t, False) for t in args.temperature]
    except ValueError as error:
        tell(str(error))
        return False
    for line in map(_json, results) if args.json else _table(results, jobs, sides[0]):
        say(line)
    for note in results[0].notes:
        tell(note)
    return True


def _equation(args: argparse.Namespace) -> tuple[list[Side], dict[str, Molecule]]:
    """Its sides, once they are known to be balanced, and its species by name."""
    if args.smiles == bool(args.files):
        raise InputError("give either the files that hold the species, or --smiles")
    frames = read_molecules(args.files)
    known = {_PROTON.name: _PROTON} | {molecule.name: molecule for molecule in frames}
    sides = read_equation(args.equation, None if args.smiles else known)
    names = dict.fromkeys(name for side in sides for _, name in side)
    for name in names:
        if len(same := [molecule.source for molecule in frames if molecule.name == name]) > 1:
            raise InputError(f"two frames are named {name!r}: {same[0]} and {same[1]}")
    chosen = read_smiles(names) if args.smiles else map(known.__getitem__, names)
    molecules = {molecule.name: molecule for molecule in chosen}
    first, *middle, last = sides
    if middle and (args.smiles or len(middle[0]) > 1 or middle[0][0][0] != 1):
        raise InputError("a transition state is one frame of a file, without a coefficient")
    try:
        for other, word in zip([last, *middle], ["products", "transition state"], strict=False):
            terms = [*((-n, name) for n, name in first), *other]
            require_balance(((n, _composition(molecules[name])) for n, name in terms), word)
        if middle:
            require_elementary([n for n, _ in first], [n for n, _ in last])
    except ValueError as error:
        raise InputError(str(error)) from None
    return sides, molecules


def _composition(molecule: Molecule) -> Composition:
    numbers = [round(a or 0) for a in molecule.isotopes or [0] * len(molecule.atoms)]
    return [element for element, _ in molecule.atoms], numbers, molecule.charge


def _json(result: Reaction) -> str:
    """What has passed the range of a float is null."""
    fields = asdict(result)
    extremes = "equilibrium_constant", "tunnelling", "rate_constant"
    return json.dumps(fields | {key: None for key in extremes if fields[key] in (0, inf)})


def _table(results: Sequence[Reaction], jobs: Sequence[Job], reactants: Side) -> list[str]:
    rows = [
        {
            "kelvin": f"{each.temperature:g}",
            "enthalpy": each.enthalpy * KCAL,
            "entropy": each.entropy * JOULES,
            "gibbs": each.gibbs * KCAL,
            "log10_K": each.log10_equilibrium_constant,
            "barrier": each.barrier and each.barrier * KCAL,
            "tunnelling": each.tunnelling,
            "rate_constant": each.rate_constant,
        }
        for each in results
    ]
    styles = {"enthalpy": ".2f", "entropy": ".1f", "gibbs": ".2f", "log10_K": ".2f"}
    units = "ideal gases at 1 atm: kcal/mol and J/(mol K)"
    if results[0].barrier is not None:
        styles |= {"barrier": ".2f", "tunnelling": ".3g", "rate_constant": ".2e"}
        units += f"; rates in {_UNITS[round(sum(n for n, _ in reactants))]}"
    return [title(jobs), units, *Table.fitted("kelvin", rows, styles)]
