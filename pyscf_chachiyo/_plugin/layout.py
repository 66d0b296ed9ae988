"""PySCF's array layouts for densities and for derivatives.

A derivative is named by its variables, in order: ("r0", "s1") is the one by rho_a and sigma_ab.
"""

from functools import cache
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from .._engine import Array
from .._engine.taylor import monomials
from .._functionals.evaluate import N_ROWS

# r is rho, s is sigma, t is tau and l is the Laplacian, which PySCF never evaluates.
_KINDS = {"LDA": "r", "GGA": "rs", "MGGA": "rst"}
_POLARISED_COMPONENTS = {"r": 2, "s": 3, "t": 2}

# The entries of eval_xc's vxc, fxc and kxc for a meta-GGA. A GGA has those made of r and s.
_ENTRIES = (
    "r s l t",
    "rr rs ss ll tt rl rt lt sl st",
    "rrr rrs rss sss rrl rrt rsl rst rll rlt rtt ssl sst sll slt stt lll llt ltt ttt",
)

EvalXcResult = tuple[
    Array, list[Array | None] | None, list[Array | None] | None, list[Array | None] | None
]


def density(rho: ArrayLike, spin: int, xctype: str) -> Array:
    """`rho` in the shape (spins, rows, points), with the rows that the type needs."""
    array = np.asarray(rho, dtype=np.float64)
    n_spins = spin + 1
    n_rows, left_over = divmod(prod(array.shape[:-1]), n_spins)
    needed = N_ROWS[xctype]
    if left_over or n_rows not in (1, 4, 5, 6) or n_rows < needed:
        expected = f"(2, {needed}, n)" if spin else f"({needed}, n)"
        raise ValueError(
            f"a {xctype} with spin={spin} needs rho of shape {expected}, not {array.shape}"
        )
    array = array.reshape(n_spins, n_rows, array.shape[-1])
    if xctype == "MGGA" and n_rows == 6:  # the Laplacian comes before tau
        return array[:, [0, 1, 2, 3, 5]]
    return array[:, :needed]


def rows_within(xctype: str, wider: str, spin: int, deriv: int) -> list[int]:
    """Where the rows of eval_xc1 for `xctype` lie among those for the type `wider`."""
    rows = _rows(wider, spin, deriv)
    return [rows[derivative] for derivative in _rows(xctype, spin, deriv)]


def grouped(values: Array, xctype: str, spin: int, deriv: int) -> EvalXcResult:
    """eval_xc's (exc, vxc, fxc, kxc) from the rows of eval_xc1."""
    rows = _rows(xctype, spin, deriv)

    def entry(kinds: str) -> Array | None:
        found = [i for d, i in rows.items() if "".join(variable[0] for variable in d) == kinds]
        if not found:
            return None
        return values[found].T if spin else values[found[0]]

    def order(n: int) -> list[Array | None] | None:
        if n > deriv:
            return None
        entries = [entry(kinds) for kinds in _ENTRIES[n - 1].split()]
        return entries if xctype == "MGGA" else [e for e in entries if e is not None]

    return values[0], order(1), order(2), order(3)


@cache
def _rows(xctype: str, spin: int, deriv: int) -> dict[tuple[str, ...], int]:
    """The row of eval_xc1 that holds each derivative."""
    variables = [
        f"{kind}{i}"
        for kind in _KINDS[xctype]
        for i in range(_POLARISED_COMPONENTS[kind] if spin else 1)
    ]
    in_order = monomials(range(len(variables)), deriv)
    return {tuple(variables[i] for i in monomial): row for row, monomial in enumerate(in_order)}
