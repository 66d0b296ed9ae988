"""HSE's screened exchange hole.

Equation numbers are those of J. E. Moussa and P. A. Schultz, "Accurate numerical integration of
an electron exchange hole with a screened Coulomb interaction".
"""
