"""`python -m pyscf_chachiyo` is the `pyscf-chachiyo` program."""

import sys

from ._app.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
