"""Terms whose means give the covariance matrix of several columns."""

import numpy as np

import serialboot as sb
from serialboot import Floats


def cross_terms(scores: Floats) -> Floats:
    """The k columns, then the product of each pair, squares included."""
    first, second = np.triu_indices(scores.shape[1])
    sb.require_memory(40 * len(scores) * len(first), "the columns' products", "Use fewer columns.")
    return np.column_stack([scores, scores[:, first] * scores[:, second]])


def covariance_of(means: Floats, k: int) -> Floats:
    """Covariance matrices `(count, k, k)` from means of `cross_terms`."""
    first, second = np.triu_indices(k)
    covariance = np.empty((len(means), k, k))
    covariance[:, first, second] = means[:, k:] - means[:, first] * means[:, second]
    covariance[:, second, first] = covariance[:, first, second]
    return covariance
