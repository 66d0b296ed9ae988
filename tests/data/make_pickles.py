"""Pickle every public object: `python make_pickles.py RELEASE.pickle`, with that release."""

import pickle
import sys
from pathlib import Path

from pyscf import gto

import pyscf_chachiyo

objects = {name: getattr(pyscf_chachiyo, name) for name in pyscf_chachiyo.__all__}
objects["callable"] = pyscf_chachiyo.get_functional("hse06_ms")
objects["callable's class"] = type(objects["callable"])
mf = gto.M(atom="Ne", basis="6-31g", verbose=0).RKS(xc="chachiyo").run()
for analyse in "core_correction", "berrondo_exchange", "berrondo_core_exchange":
    objects[f"{analyse}(mf)"] = objects[analyse](mf)
objects["thermochemistry(mol)"] = pyscf_chachiyo.thermochemistry(
    mf.mol.copy().build(basis="sto-3g")
)
objects["reaction(...)"] = pyscf_chachiyo.reaction(*[[objects["thermochemistry(mol)"]]] * 2)
lithium = gto.M(atom="Li", spin=1, basis="ma-def2-tzvpp", verbose=0)
objects["solve(mf)"] = pyscf_chachiyo.solve(lithium.UKS(xc="chachiyo").density_fit())
objects["double_hybrid(mf)"] = pyscf_chachiyo.double_hybrid(objects["solve(mf)"])
try:
    pyscf_chachiyo.core_correction(mf.set(xc="pbe"))
except ValueError as error:
    objects["refusal"] = error
Path(sys.argv[1]).write_bytes(pickle.dumps({k: pickle.dumps(v) for k, v in objects.items()}))
