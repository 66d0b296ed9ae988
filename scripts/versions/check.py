"""Install each minor release of PySCF from 2.10 on, and check a few numbers with it.

    python scripts/versions/check.py [2.10 2.11 ...]

Each goes to a temporary folder, in front of the installed packages, which need the extra `test`.
"""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pyscf

NUMBERS = Path(__file__).with_name("test_numbers.py")
RELEASES = [f"2.{minor}" for minor in range(10, int(pyscf.__version__.split(".")[1]) + 1)]


def passes(requirements: list[str], tests: str) -> bool:
    print(f"\n== {' '.join(requirements)}", flush=True)
    with TemporaryDirectory() as folder:
        pip = "pip", "install", "--quiet", "--no-deps", "--no-compile", "--target", folder
        subprocess.run([sys.executable, "-m", *pip, *requirements], check=True)
        path = os.pathsep.join(filter(None, [folder, os.environ.get("PYTHONPATH")]))
        pytest = [sys.executable, "-m", "pytest", "-q", "--tb=short", NUMBERS, "-k", tests]
        return not subprocess.run(pytest, env=os.environ | {"PYTHONPATH": path}).returncode


def main() -> None:
    failed = []
    for release in sys.argv[1:] or RELEASES:
        wanted = f"pyscf=={release}.*"
        runs = [([wanted], "not refused")]
        if release in ("2.10", "2.11"):  # whose einsum fails with NumPy 2.4
            runs = [([wanted, "numpy<2.4"], "not refused"), ([wanted], "refused or unfitted")]
        failed += [release for run in runs if not passes(*run)]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
