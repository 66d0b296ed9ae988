from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from pyscf import gto
from pyscf.data.elements import MASSES
from pyscf.data.nist import BOHR

from pyscf_chachiyo._geometry.conformers import _ForceField, parse_smiles, search
from pyscf_chachiyo._geometry.smiles import embedded, molecule


@cache
def _structure(smiles, rank=0):
    substance, found = parse_smiles(smiles), search(smiles)
    numbers = zip(substance.elements, substance.mass_numbers, strict=True)
    mol, coords = molecule(substance.smiles), found.candidates[rank]
    embedded(mol, 1)
    return SimpleNamespace(
        elements=substance.elements,
        masses=np.array([number or MASSES[gto.charge(element)] for element, number in numbers]),
        coords=coords,
        hessian=_ForceField(mol).hessian(coords * BOHR),
        search=found,
    )


@pytest.fixture
def structure():
    """A conformer and its Hessian, by the force field."""
    return _structure
