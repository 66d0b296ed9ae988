"""Our names, PySCF's array layouts, and the hooks that join the two."""
