"""Constants in the units of this folder: hartree, bohr, dalton, kelvin and 1/cm."""

from pyscf.data import nist

BOLTZMANN: float = nist.BOLTZMANN / nist.HARTREE2J
PER_CM: float = 1 / nist.HARTREE2WAVENUMBER
DALTON: float = nist.AMU2AU  # in electron masses, so that hbar is 1
ATMOSPHERE = 101325  # pascal, by definition
PRESSURE: float = ATMOSPHERE * nist.BOHR_SI**3 / nist.HARTREE2J
