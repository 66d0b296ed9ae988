"""The robust ridge regression of the linear fits, and its cross-validation."""

from __future__ import annotations

from typing import Any

import numpy as np

N_FOLDS = 10


def ridge(
    slopes: np.ndarray, targets: np.ndarray, penalties: Any, weights: Any = 1, outlier: float = 1
) -> np.ndarray:
    """With the pseudo-Huber loss: past `outlier`, an error counts by its size, not its square."""
    errors = np.zeros(len(targets))
    for _ in range(500):  # iteratively reweighted least squares
        weighted = slopes.T * (weights / np.hypot(1, errors / outlier))
        c = np.linalg.solve(
            weighted @ slopes + penalties * np.eye(len(weighted)), weighted @ targets
        )
        before, errors = errors, slopes @ c - targets
        if abs(errors - before).max() < 1e-4:
            break
    return c


def cross_validated(
    n: int, slopes: np.ndarray, targets: np.ndarray, penalties: Any, weights: Any = 1, **loss: float
) -> np.ndarray:
    """The error of each of the first `n` rows, when its fold is left out."""
    errors = np.zeros(n)
    for fold in range(N_FOLDS):
        left_out, kept = np.arange(fold, n, N_FOLDS), weights * np.ones(len(targets))
        kept[left_out] = 0
        c = ridge(slopes, targets, penalties, kept, **loss)
        errors[left_out] = slopes[left_out] @ c - targets[left_out]
    return errors
