"""The `pyscf-chachiyo` program. It stands on the library, which never loads it."""
