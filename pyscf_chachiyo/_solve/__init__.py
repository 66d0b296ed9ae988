"""One molecule in, a finished PySCF object out: its SCF, its geometry and its vibrations."""
