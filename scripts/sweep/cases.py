"""The molecules of the sweep. Their geometries are rough starts, in angstrom."""

from __future__ import annotations

from dataclasses import dataclass, replace

from pyscf import gto

# Each is two elements, the bond length and the unpaired electrons, and then any charge.
# A noble gas binds only as a cation.
_HYDRIDES = """
H H .76 0; He H .79 0 +1; Li H 1.61 0; Be H 1.36 1; B H 1.25 0; C H 1.14 1; N H 1.05 2; O H .98 1;
F H .93 0; Ne H 1 0 +1; Na H 1.9 0; Mg H 1.76 1; Al H 1.68 0; Si H 1.55 1; P H 1.44 2; S H 1.36 1;
Cl H 1.29 0; Ar H 1.29 0 +1; K H 2.26 0; Ca H 2 1; Sc H 1.75 0; Ti H 1.76 3; V H 1.69 4;
Cr H 1.66 5; Mn H 1.71 6; Fe H 1.56 3; Co H 1.51 2; Ni H 1.46 1; Cu H 1.47 0; Zn H 1.61 1;
Ga H 1.69 0; Ge H 1.61 1; As H 1.54 2; Se H 1.48 1; Br H 1.43 0; Kr H 1.43 0 +1; Rb H 2.38 0;
Sr H 2.16 1; Y H 1.92 0; Zr H 1.86 1; Nb H 1.78 4; Mo H 1.72 5; Tc H 1.8 6; Ru H 1.61 3;
Rh H 1.55 2; Pd H 1.53 1; Ag H 1.62 0; Cd H 1.78 1; In H 1.86 0; Sn H 1.79 1; Sb H 1.72 2;
Te H 1.67 1; I H 1.62 0; Xe H 1.61 0 +1; Cs H 2.5 0; Ba H 2.24 1; La H 2.04 0; Hf H 1.84 1;
Ta H 1.76 2; W H 1.71 5; Re H 1.8 6; Os H 1.59 3; Ir H 1.55 2; Pt H 1.53 1; Au H 1.54 0;
Hg H 1.77 1; Tl H 1.91 0; Pb H 1.86 1; Bi H 1.8 2; Po H 1.75 1; At H 1.71 0; Rn H 1.7 0 +1
"""
_CHLORIDES_AND_OXIDES = """
Li Cl 2.04 0; Be O 1.34 0; B Cl 1.73 0; C O 1.14 0; N O 1.16 1; O O 1.21 2; F Cl 1.66 0;
Na Cl 2.38 0; Mg O 1.75 0; Al Cl 2.16 0; Si O 1.53 0; P Cl 2.05 2; S O 1.52 2; Cl Cl 2.05 0;
Ar Cl 2.12 0 +1; K Cl 2.68 0; Ca O 1.82 0; Sc O 1.66 1; Ti O 1.61 2; V O 1.58 3; Cr Cl 2.19 5;
Mn O 1.62 5; Fe O 1.6 4; Co O 1.61 3; Ni O 1.62 2; Cu Cl 2.06 0; Zn O 1.7 0; Ga Cl 2.23 0;
Ge O 1.64 0; As Cl 2.17 2; Se O 1.66 2; Br Cl 2.18 0; Kr Cl 2.22 0 +1; Rb Cl 2.83 0; Sr O 1.94 0;
Y O 1.8 1; Zr O 1.72 0; Nb O 1.69 3; Mo O 1.7 4; Tc O 1.72 5; Ru O 1.71 4; Rh O 1.72 3;
Pd O 1.81 2; Ag Cl 2.3 0; Cd O 1.92 0; In Cl 2.43 0; Sn O 1.85 0; Sb Cl 2.37 2; Te O 1.84 2;
I Cl 2.37 0; Xe Cl 2.37 0 +1; Cs Cl 2.96 0; Ba O 2 0; La O 1.85 1; Hf O 1.73 0; Ta O 1.69 1;
W O 1.66 2; Re O 1.65 3; Os O 1.68 4; Ir O 1.71 3; Pt O 1.74 2; Au Cl 2.25 0; Hg Cl 2.43 1;
Tl Cl 2.54 0; Pb O 1.92 0; Bi Cl 2.48 2; Po O 1.92 2; At Cl 2.45 0; Rn Cl 2.44 0 +1
"""
_OTHER_IONS = "O H .98 0 -1; S H 1.36 0 -1; Br O 1.84 0 -1; Cu H 1.48 1 +1; N O 1.07 0 +1"
_ARGON_DIMER = "Ar Ar 3.95 0"

# The symmetry number, the charge, the unpaired electrons, and the atoms or their Z-matrix.
_POLYATOMIC = {
    "H2O": (2, 0, 0, "O; H 1 .97; H 1 .97 2 102.5"),
    "H2Se": (2, 0, 0, "Se; H 1 1.48; H 1 1.48 2 90"),
    "SO2": (2, 0, 0, "S; O 1 1.475; O 1 1.475 2 119"),
    "SCl2": (2, 0, 0, "S; Cl 1 2.06; Cl 1 2.06 2 104.5"),
    "NO2": (2, 0, 1, "N; O 1 1.2; O 1 1.2 2 134"),
    "HOI": (1, 0, 0, "O; H 1 .975; I 1 2.02 2 103"),
    "CO2": (2, 0, 0, "C 0 0 0; O 0 0 1.17; O 0 0 -1.17"),
    "HCN": (1, 0, 0, "C 0 0 0; H 0 0 1.085; N 0 0 -1.165"),
    "ZnCl2": (2, 0, 0, "Zn 0 0 0; Cl 0 0 2.09; Cl 0 0 -2.09"),
    "HgH2": (2, 0, 0, "Hg 0 0 0; H 0 0 1.655; H 0 0 -1.655"),
    "XeF2": (2, 0, 0, "Xe 0 0 0; F 0 0 2.03; F 0 0 -2.03"),
    "CuCN": (1, 0, 0, "C 0 0 0; Cu 0 0 1.81; N 0 0 -1.175"),
    "FHF-": (2, -1, 0, "H 0 0 0; F 0 0 1.155; F 0 0 -1.155"),
    "NH3": (3, 0, 0, "N; H 1 1.027; H 1 1.027 2 104.5; H 1 1.027 2 104.5 3 109.5"),
    "SbH3": (3, 0, 0, "Sb; H 1 1.725; H 1 1.725 2 90.5; H 1 1.725 2 90.5 3 90.5"),
    "H3O+": (3, 1, 0, "O; H 1 .985; H 1 .985 2 112; H 1 .985 2 112 3 126.8"),
    "CH3": (6, 0, 1, "C; H 1 1.093; H 1 1.093 2 120; H 1 1.093 2 120 3 180"),
    "C2H2": (2, 0, 0, "C 0 0 .608; C 0 0 -.608; H 0 0 1.688; H 0 0 -1.688"),
    "H2O2": (2, 0, 0, "O; O 1 1.455; H 1 .976 2 99.5; H 2 .976 1 99.5 3 118"),
    "HF-HF": (1, 0, 0, "F; H 1 .937; F 2 1.8 1 165; H 3 .933 2 105 1 0"),
    "CH3Br": (3, 0, 0, "C; Br 1 1.95; H 1 1.1 2 108; H 1 1.1 2 108 3 120; H 1 1.1 2 108 3 -120"),
    "GeH4": (12, 0, 0, "Ge; H 1 1.54; H 1 1.54 2 109.47; H 1 1.54 2 109.47 3 120; "
             "H 1 1.54 2 109.47 3 -120"),
    "H2O-HF": (1, 0, 0, "O 0 0 0; H 0 0 1.67; F .05 0 2.62; H .49 .765 -.34; H .49 -.765 -.34"),
    "CH3OH": (1, 0, 0, "C; O 1 1.415; H 2 .969 1 107; H 1 1.105 2 107.5 3 180; "
              "H 1 1.114 2 113.5 3 62; H 1 1.114 2 113.5 3 -62"),
}  # fmt: skip

_SPREAD = {
    "hse06_ms": "FH OH OH- NaCl CuH BrH IH AuH H2O",
    "pbe0": "Cl2 AgH",
    "r2scan": "NH Cl2 KCl CuH BrH IH H2O",
    "chachiyo-d4": "Ar2 KCl IH HF-HF",
}
_EXACT = "KCl BrH IH H2O"


@dataclass(frozen=True)
class Case:
    name: str
    atoms: str
    charge: int
    spin: int
    symmetry_number: int
    xc: str = "chachiyo"
    exact: bool = False

    @property
    def key(self) -> str:
        """Of its reference values, which `--exact` shares."""
        return f"{self.name} {self.xc}"

    @property
    def label(self) -> str:
        return self.key + " --exact" * self.exact

    def geometry(self) -> list[tuple[str, list[float]]]:
        return gto.format_atom(self.atoms, unit=1)  # which leaves the numbers as they are


def _diatomics(table: str) -> list[Case]:
    cases = []
    for row in table.split(";"):
        a, b, length, spin, *rest = row.split()
        charge = int(rest[0]) if rest else 0
        name = (f"{a}2" if a == b else a + b) + {-1: "-", 0: "", 1: "+"}[charge]
        cases.append(Case(name, f"{a} 0 0 0; {b} 0 0 {length}", charge, int(spin), 1 + (a == b)))
    return cases


def _all_cases() -> list[Case]:
    plain = _diatomics(";".join([_HYDRIDES, _CHLORIDES_AND_OXIDES, _OTHER_IONS]))
    plain += [Case(name, atoms, q, s, sigma) for name, (sigma, q, s, atoms) in _POLYATOMIC.items()]
    named = {case.name: case for case in plain + _diatomics(_ARGON_DIMER)}
    spread = [replace(named[n], xc=xc) for xc, names in _SPREAD.items() for n in names.split()]
    return plain + spread + [replace(named[name], exact=True) for name in _EXACT.split()]


CASES = _all_cases()
