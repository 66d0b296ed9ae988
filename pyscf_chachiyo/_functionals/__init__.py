"""The papers' mathematics: arrays in, arrays out. Nothing here imports PySCF."""
