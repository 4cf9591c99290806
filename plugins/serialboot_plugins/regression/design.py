"""Least squares on regressors that are the same in every resample."""

import functools

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit import standardize

# A direction this much shorter than a scaled column is rounding error.
_COLLINEAR = 1e-9


class Design:
    """The projection on a mean for each group of rows, and on some columns.

    Groups take the place of dummy columns, so a period of thousands costs no more than one mean.

    Args:
        columns: The regressors, `(n, k)`. Redundant ones are dropped.
        groups: Each row's group. One group is an intercept, and `None` is no intercept.

    Attributes:
        basis: Orthonormal rows `(rank, n)` that span the columns less their groups' means.
    """

    def __init__(self, columns: Floats, groups: Integers | None) -> None:
        self.n, k = columns.shape
        sb.require_memory(40 * self.n * k, "the regressors", "Use fewer of them.")
        self._groups = None if groups is None else _Groups(groups)
        self.basis = np.empty((0, self.n))
        if k:
            scaled = columns if groups is None else standardize(columns)[0]
            largest = np.abs(scaled).max(axis=0)
            rows = self._within_groups((scaled / np.where(largest > 0, largest, 1)).T)
            _, lengths, directions = np.linalg.svd(rows, full_matrices=False)
            self.basis = directions[lengths > _COLLINEAR * np.sqrt(self.n)]

    @property
    def has_intercept(self) -> bool:
        return self._groups is not None

    @property
    def rank(self) -> int:
        """The number of coefficients."""
        return len(self.basis) + (0 if self._groups is None else len(self._groups.sizes))

    @functools.cached_property
    def leverage(self) -> Floats:
        """The diagonal of the hat matrix: each observation's share in its own fitted value."""
        share = 0.0 if self._groups is None else 1 / self._groups.sizes[self._groups.codes]
        return np.asarray(np.minimum(share + (self.basis**2).sum(axis=0), 1.0))

    def residuals(self, rows: Floats) -> Floats:
        """What the fit leaves of each row of `(count, n)`."""
        rows = self._within_groups(rows)
        # Not matrix products, whose last bits would depend on the number of BLAS threads.
        coefficients = np.einsum("ct,kt->ck", rows, self.basis)
        return np.asarray(rows - np.einsum("ck,kt->ct", coefficients, self.basis))

    def _within_groups(self, rows: Floats) -> Floats:
        # Taking out the first value keeps the digits of a series that lies far from zero.
        return rows if self._groups is None else self._groups.centred(rows - rows[:, :1])


class _Groups:
    def __init__(self, labels: Integers) -> None:
        _, self.codes, self.sizes = np.unique(labels, return_inverse=True, return_counts=True)
        self._order = np.argsort(self.codes, kind="stable")

    def centred(self, rows: Floats) -> Floats:
        if len(self.sizes) == 1:
            return np.asarray(rows - rows.mean(axis=1, keepdims=True))
        sums = np.add.reduceat(rows[:, self._order], self.sizes.cumsum() - self.sizes, axis=1)
        return np.asarray(rows - (sums / self.sizes)[:, self.codes])
