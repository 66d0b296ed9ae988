"""Files that are not XYZ: the format's name, and a command that converts it."""

from __future__ import annotations

import re
import shlex

_OBABEL = "obabel -i{} {{}} -O converted.xyz"
_ASE = "ase convert -i {} -o xyz {{}} converted.xyz"
_BETWEEN_STARS = r"sed -n '/^ *\* *xyz/,/^ *\* *$/{{/\*/!p;}}' {} > converted.xyz"
_ROUTE_TITLE_STATE = r"#.*\n(.+\n){0,3}\n(.+\n){1,5}\n[+-]?\d[ ,]+\d"

_FORMATS = [  # a line that gives it away, its name, and the command
    (r"(ATOM|HETATM) *\d+ .*\d\.\d{3}", "a PDB file", _OBABEL.format("pdb")),
    (r".* V[23]000 *$|M  END", "an SDF or MOL file", _OBABEL.format("sdf")),
    (r"@<TRIPOS>", "a MOL2 file", _OBABEL.format("mol2")),
    (r"_atom_site[_.]|_cell_length_a", "a CIF file", _OBABEL.format("cif")),
    (r"\$coord", "a Turbomole coord file", _OBABEL.format("tmol")),
    (r"\[Molden Format\]", "a Molden file", _OBABEL.format("molden")),
    (r"<(cml|molecule)\b", "a CML file", _OBABEL.format("cml")),
    (r"Entering Gaussian|Standard orientation:", "Gaussian output", _OBABEL.format("g09")),
    (r"\* O +R +C +A \*", "ORCA output", _OBABEL.format("orca")),
    (r"\* *xyz +[+-]?\d", "ORCA input", _BETWEEN_STARS),
    (r"\$contrl\b", "GAMESS input", _OBABEL.format("gamin")),
    (rf"%(chk|mem|nproc\w*) *=|{_ROUTE_TITLE_STATE}", "Gaussian input", _ASE.format("gaussian-in")),
    (r"(Direct|Cartesian) *\n *[+-]?\d", "a VASP POSCAR file", _ASE.format("vasp")),
    (r"1 +[a-z]\S*( +[+-]?\d*\.?\d+){3} +\d+( +\d+)* *$", "a Tinker file", _OBABEL.format("txyz")),
]  # fmt: skip


def foreign_format(path: str, lines: list[str]) -> str | None:
    """What to tell the user, if the lines are another format's."""
    is_counted = lines[0].strip().isdecimal()
    shown = [line[:200] for line in lines[:3000]]
    if is_counted and len(shown) > 1 and not shown[1].lstrip().startswith("1 "):
        del shown[1]  # a comment may say anything
    text = "\n".join(" ".join(line.split()) for line in shown)
    for sign, name, command in _FORMATS:
        if re.search(f"^(?:{sign})", text, re.IGNORECASE | re.MULTILINE):
            return (
                f"this is {name}, not XYZ. Convert it, and then check the charge and the spin: "
                + command.format(shlex.quote(path))
            )
    return None
