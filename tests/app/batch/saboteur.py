"""The program, or a Dask worker, in which chosen elements make a calculation hang or die.

    python saboteur.py run FILE...
    python saboteur.py worker ADDRESS

Each calculation leaves a file `ELEMENT.PID` with its threads. It hangs while there is a file
`hang-ELEMENT`, and its process is killed if there is a file `die-ELEMENT`.
"""

import os
import signal
import sys
import time
from pathlib import Path

from pyscf import dft, lib

from pyscf_chachiyo._app.cli.main import main
from pyscf_chachiyo._workflow import pipeline


def solved(mf, *_):
    element = mf.mol.elements[0]
    threads = f"{lib.num_threads()} {os.environ.get('OPENBLAS_NUM_THREADS')}"
    Path(f"{element}.{os.getpid()}").write_text(threads)
    while Path(f"hang-{element}").exists():
        time.sleep(0.02)
    if Path(f"die-{element}").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    return dft.KS(mf.mol, xc=mf.xc).run(chkfile=None)


if __name__ in ("__main__", "__mp_main__"):  # the second is a worker of --jobs
    pipeline.solved = solved

if __name__ == "__main__" and sys.argv[1] == "worker":
    from distributed.cli.dask_worker import main as dask_worker

    flags = "--nthreads 1 --no-nanny --no-dashboard --host 127.0.0.1 --local-directory ."
    dask_worker([sys.argv[2], *flags.split(), "--dashboard-address", "127.0.0.1:0"])
elif __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    sys.exit(main())
