"""The `pyscf-chachiyo` program. It stands on the library, which never needs it."""
