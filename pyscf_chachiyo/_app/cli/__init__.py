"""Flags in; tables, notes and an exit status out."""
