"""The nuclei stand still: the SCF on two levels, its stability, its forces and its Hessian."""
