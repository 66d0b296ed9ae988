"""`python -m pyscf_chachiyo` is the `pyscf-chachiyo` program."""

import os
import sys

if __name__ == "__main__":
    if (
        vars(sys.modules["__main__"]) is not globals()
    ):  # another program runs us, as a profiler does
        from ._app.cli.main import main

        sys.exit(main())
    # Python has loaded PySCF by now, which is too late for the launcher's settings. Start afresh.
    os.execv(sys.executable, [sys.executable, "-m", "_pyscf_chachiyo_launcher", *sys.argv[1:]])
