"""What is said once in a run, about its flags: docs/errors.md has the reasons."""

from collections.abc import Iterator, Sequence

from ..._postprocess.core_correction import PAPER_CORES
from ..._postprocess.fragments import has_fragments
from ..._workflow.corrections import Core
from ..batch.checks import trial_object
from ..batch.job import Job
from ..xyz.molecule import Molecule

PAPER_XC = ("chachiyo", "chachiyo,chachiyo")
LARGE = 5  # heavy atoms


def heavy_atoms(molecule: Molecule) -> int:
    return sum(element != "H" for element, _ in molecule.atoms)


def advice(jobs: Sequence[Job]) -> Iterator[str]:
    method = jobs[0].method
    if not isinstance(method.correction, Core):
        return
    if reason := Core.why_not(trial_object(method.xc)):
        yield f"not corrected: {reason}"
    for job in jobs if "".join(method.xc.lower().split()) in PAPER_XC else ():
        name, (elements, coords) = job.molecule.name, zip(*job.molecule.atoms, strict=True)
        if not (job.molecule.smiles or job.task.transition_state) and has_fragments(
            elements, coords
        ):
            yield (
                f"{name} has separate fragments, which need dispersion to bind properly: consider "
                "--xc chachiyo-d4, though it is worse for barriers"
            )
            return
        if heavy_atoms(job.molecule) >= LARGE:
            better = "--double-hybrid" if PAPER_CORES.keys() >= {*elements} else "--xc chachiyo-d4"
            yield f"{name} is large, and such total energies are often too high: consider {better}"
            return
