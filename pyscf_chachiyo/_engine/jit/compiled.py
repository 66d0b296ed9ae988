"""The compiled back end: a tape as machine code for this CPU, by llvmlite."""

import ctypes
import os
import struct
import threading
from collections.abc import Sequence

import llvmlite
import numpy as np
from llvmlite import binding as llvm

from .. import Array, Parallel
from ..tape import Tape
from . import loops

FEWEST_SHARED = 4 * loops.SHARE  # points; fewer are done before other threads would have woken
MOST_COPIED = 2**15  # points

# A fork waits for a compilation, or the child would inherit LLVM's locks and never get them.
_compiling = threading.Lock()
os.register_at_fork(
    before=_compiling.acquire, after_in_parent=_compiling.release, after_in_child=_compiling.release
)


def cpu() -> tuple[str, str]:
    """LLVM's name for this CPU, and its features."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot ask every system
        return "generic", ""


def lanes(features: str) -> int:
    """The doubles in a vector. LLVM splits them further for a CPU with narrower registers."""
    return 8 if "+avx512f" in features else 4


class Compiled:
    def __init__(self, tape: Tape) -> None:
        self._tape = tape  # the code points into its tables
        n_integers = loops.INPUT_STRIDES + len(tape.shape)
        self._pack = struct.Struct(f"{n_integers}q{tape.n_parameters}d").pack_into
        self._new_job = ctypes.c_int64 * (n_integers + tape.n_parameters)
        with _compiling:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            llvm.check_jit_execution()  # an error here, where LLVM itself would crash
            name, features = cpu()
            module = llvm.parse_assembly(loops.source(tape, lanes(features)))
            module.verify()
            target = llvm.Target.from_triple(llvm.get_process_triple())
            # The tape is already simplified, so LLVM runs no passes but those that make the code.
            machine = target.create_target_machine(name, features, jit=True)
            self._engine = llvm.create_mcjit_compiler(module, machine)
            self._engine.finalize_object()
            address = self._engine.get_function_address("run")
        self._run = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address)
        self.description = f"compiled for {name} by llvmlite {llvmlite.__version__}"

    def __call__(
        self, inputs: Array, parameters: Sequence[float] = (), parallel: Parallel | None = None
    ) -> Array:
        if inputs.shape[:-1] != self._tape.shape:
            raise ValueError(f"expected rows of shape {self._tape.shape}, not {inputs.shape[:-1]}")
        n_points = inputs.shape[-1]
        outputs = np.empty((len(self._tape.outputs), n_points))
        packed = inputs.strides[-1] == 8 and inputs.dtype == np.float64 and inputs.flags.aligned
        if n_points < loops.BLOCK or not packed:
            for start in range(0, n_points, MOST_COPIED):
                n = min(MOST_COPIED, n_points - start)
                copy = np.zeros((*self._tape.shape, max(n, loops.BLOCK)))
                copy[..., :n] = inputs[..., start : start + n]
                outputs[:, start : start + n] = self(copy, parameters, parallel)[:, :n]
            return outputs

        job = self._new_job()
        arrays = outputs.ctypes.data, 8 * n_points, inputs.ctypes.data, *inputs.strides[:-1]
        self._pack(job, 0, 0, 0, n_points, *arrays, *parameters)
        if parallel and n_points >= FEWEST_SHARED:
            vars(job)["uses"] = self, inputs, outputs  # Ctrl-C may end the wait before the work
            parallel(self._run, job)
        else:
            self._run(job)
        return outputs
