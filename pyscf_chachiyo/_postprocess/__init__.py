"""Post-processors of a finished PySCF calculation."""
