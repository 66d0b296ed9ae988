"""Files of other formats, and the commands that convert them."""

import re
import shlex

_SIGNS = {  # Open Babel's name for a format, its usual one, and a line that gives it away
    "pdb": ("a PDB file", r"(ATOM|HETATM) *\d+ .*\d\.\d{3}"),
    "sdf": ("an SDF or MOL file", r".* V[23]000$"),
    "tmol": ("a Turbomole coord file", r"\$coord$"),
    "g09": ("Gaussian output", r"Entering Gaussian|Standard orientation:"),
    "gjf": ("Gaussian input", r"%(chk|mem|nproc\w*) *=|#.*\n(.+\n){0,3}\n(.+\n){1,5}\n-?\d[ ,]+\d"),
    "txyz": ("a Tinker file", r"1 [a-z]\S*( [+-]?\d*\.?\d+){3}( \d+)+$"),
}


def foreign_format(path: str, lines: list[str]) -> str | None:
    """What to tell the user of a file that failed as XYZ, if it may be another format's."""
    text = "\n".join(" ".join(line[:200].split()) for line in lines[:3000])
    advice, file = "Convert it, and then check the charge and the spin", shlex.quote(path)
    for code, (name, sign) in _SIGNS.items():
        if re.search(f"^(?:{sign})", text, re.IGNORECASE | re.MULTILINE):
            if code == "gjf":  # which Open Babel only writes
                return f"this is {name}. {advice}: ase convert -i gaussian-in {file} converted.xyz"
            return f"this is {name}. {advice}: obabel -i{code} {file} -O converted.xyz"
    if not path.lower().endswith("xyz") and not lines[0].strip().isdecimal():
        return f"is this another format? {advice}: obabel {file} -O converted.xyz"
    return None
