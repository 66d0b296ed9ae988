"""`reproduce molecules` on a few of the paper's, against the same calculations with LibXC."""

from pathlib import Path

import numpy as np
import pytest
from pyscf import dft, gto

from pyscf_chachiyo._app.cli.main import main

SET = Path(__file__).resolve().parents[2] / "shared/data/molecules_56.xyz"  # third-party
FEW = ["name=LiH", "name=NH", "name=HCl"]
SPINS = {"H": 1, "Li": 1, "N": 3, "Cl": 1}
EXACT = {"H": -0.5, "Li": -7.47806, "N": -54.5892, "Cl": -460.148}
CORES = {"Cl": 39.05}
KCAL = 627.5095


def libxc(atom, spin):
    mol = gto.M(atom=atom, spin=spin, basis="qzp-g", verbose=0)
    return dft.KS(mol, xc="gga_x_chachiyo,gga_c_chachiyo").run()


def test_a_few_molecules(tmp_path, capsys):
    lines = SET.read_text().splitlines()
    frames = [lines[i - 1 : i + 3] for i, line in enumerate(lines) if line.split(" ")[0] in FEW]
    assert len(frames) == len(FEW)
    few = tmp_path / "few.xyz"
    few.write_text("\n".join(line for frame in frames for line in frame))
    assert main(["reproduce", "molecules", "--set", str(few), "--zpe", "--jobs", "2"]) == 0
    rows = {row.split()[0]: row.split()[1:] for row in capsys.readouterr().out.split("\n") if row}

    atom_errors = {e: (libxc(e, spin).e_tot - EXACT[e]) * KCAL for e, spin in SPINS.items()}
    for _, comment, *atoms in frames:
        fields = dict(word.split("=") for word in comment.split())
        mf = libxc("\n".join(atoms), int(fields["multiplicity"]) - 1)
        total = (mf.e_tot - float(fields["e_ref"])) * KCAL
        corrected = total - sum(CORES.get(e, 0) for e in mf.mol.elements)
        bond = sum(atom_errors[e] for e in mf.mol.elements) - total
        *energies, dipole, zpe = rows[fields["name"]]
        expected = [total, corrected, bond, -corrected]
        assert list(map(float, energies)) == pytest.approx(expected, abs=0.02)
        if "dipole_ref" in fields:
            error = np.linalg.norm(mf.dip_moment(verbose=0)) - float(fields["dipole_ref"])
            assert float(dipole) == pytest.approx(error, abs=0.01)
        assert abs(float(zpe)) < 0.1 * float(fields["zpe_ref"]) / 349.755  # kcal/mol
