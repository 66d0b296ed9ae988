"""Integrals over the distance to a nucleus."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._engine import Array

# Even steps in ln r, in bohr, resolve a 1s cusp and a Rydberg tail alike.
_STEP = 1 / 32
RADII = np.exp(np.arange(-13, 6, _STEP))
RADIAL_WEIGHTS = RADII**3 * _STEP  # r^2 dr
_INDICES = np.arange(len(RADII))
_SUBSTEPS = 8


def integral_within(values: Array) -> Array:
    """The integral of values r^2 dr, from 0 to each of RADII."""
    return _spline(values * RADIAL_WEIGHTS).antiderivative()(_INDICES)


def integral_with_kinks(integrand: Callable[[Array, Array], Array], fields: Array) -> Array:
    """The integral of integrand(r, fields) r^2 dr, over the first axis of both.

    The fields are smooth, so they are interpolated to the finer steps that a kink needs.
    """
    spline = _spline(fields)
    total: Any = 0
    for shift in np.arange(_SUBSTEPS) / _SUBSTEPS:
        r = RADII[:-1] * np.exp(shift * _STEP)
        total += r**3 * _STEP / _SUBSTEPS @ integrand(r, spline(_INDICES[:-1] + shift))
    return total


def _spline(values: Array) -> Any:
    from scipy.interpolate import make_interp_spline  # slow to import

    return make_interp_spline(_INDICES, values, k=5)
