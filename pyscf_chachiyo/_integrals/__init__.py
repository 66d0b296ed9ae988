"""The integrals that the SCF and the double hybrid share: on a grid, and by density fitting."""
