"""Remove the bias of fitted autoregressions without making them unstable (Kilian 1998)."""

import numpy as np

from serialboot import Floats

# The share of the bias that is removed is found to within 2 ** -_HALVINGS.
_HALVINGS = 7


def radii(matrices: Floats) -> Floats:
    """The largest modulus of an inverse root, for each fit `(count, order, columns, columns)`."""
    count, order, d, _ = matrices.shape
    companions = np.tile(np.eye(order * d, k=-d), (count, 1, 1))
    companions[:, :d] = np.nan_to_num(matrices.swapaxes(1, 2).reshape(count, d, order * d))
    return np.asarray(np.abs(np.linalg.eigvals(companions)).max(axis=1))


def less_bias(matrices: Floats, bias: Floats, largest_radius: float = 1.0) -> Floats:
    """Each fit less as much of the bias as leaves it stable. An unstable fit stays as it is."""
    shares = np.ones(len(matrices))
    cut = np.flatnonzero(radii(matrices - bias) >= largest_radius)
    shares[cut] = 0
    cut = cut[radii(matrices[cut]) < largest_radius]
    for step in 0.5 ** np.arange(1, _HALVINGS + 1):
        tried = matrices[cut] - (shares[cut] + step)[:, None, None, None] * bias
        shares[cut] += step * (radii(tried) < largest_radius)
    return np.asarray(matrices - shares[:, None, None, None] * bias)
