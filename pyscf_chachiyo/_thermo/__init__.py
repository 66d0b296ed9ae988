"""From a geometry, a Hessian and a total energy to what is measured. It runs no SCF."""
