"""What a processor decides about a seed's resamples. docs/parallel.md states the promise."""

import hashlib
import math
import platform

import numpy as np

from serialboot_plugins.toolkit.autoregression import uncorrelated_factors
from serialboot_plugins.toolkit.moments import standardize

# MINPACK stops when a step lowers the sum of squares by less than this share of it. The fitted
# values are then settled to its root, in units of the residuals' standard deviation.
SEARCH_PRECISION = math.sqrt(1.49012e-8)
FITTED_BY_SEARCH = ("arma_residual", "nonlinear_ar")
USE_PARTITION_ORDER = ("local_regression", "markov_local", "markov_smoothed")
USE_EIGENVECTOR_SIGNS = ("gaussian",)


def choices(resampler, series):
    """The free choices of this processor on which the scheme's draws rest, or None."""
    if resampler in USE_PARTITION_ORDER:
        # NumPy has one algorithm for each instruction set, and another for rows with NaN.
        rows = [np.sin(np.arange(n) ** 2).round(3) for n in (16, 64, 256, 4096)]
        rows.append(np.append(rows[1], np.nan))
        orders = [row.argpartition(len(row) // 2).tolist() for row in rows]
        return hashlib.sha256(repr(orders).encode()).hexdigest()[:16]
    if resampler in USE_EIGENVECTOR_SIGNS and series.ndim > 1:
        return np.sign(uncorrelated_factors(standardize(series)[0])[1]).tolist()
    return None


def older():
    """Environment variables that make NumPy and OpenBLAS act as on an old processor."""
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    blas = {"OPENBLAS_CORETYPE": "Nehalem"} if platform.machine() in ("x86_64", "AMD64") else {}
    return {"NPY_DISABLE_CPU_FEATURES": " ".join(found), **blas}


def flip_signs():
    """From now on, negate the first eigenvector and singular vector, as another LAPACK may."""
    eigh, svd = np.linalg.eigh, np.linalg.svd

    def flipped_eigh(*args, **options):
        found = eigh(*args, **options)
        found.eigenvectors[..., :1] *= -1
        return found

    def flipped_svd(*args, **options):
        if isinstance(found := svd(*args, **options), tuple):
            found.U[..., :1] *= -1
            found.Vh[..., :1, :] *= -1
        return found

    np.linalg.eigh, np.linalg.svd = flipped_eigh, flipped_svd
