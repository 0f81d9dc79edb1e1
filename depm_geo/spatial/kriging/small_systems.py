"""Many small positive definite systems at once.

The last axis runs over the systems, so each step is one long array operation. LAPACK, called once
for each, spends several times as long in getting started.
"""

import numpy as np

from depm_geo.arrays import Floats, Ints


def cholesky(matrices: Floats) -> Floats:
    """Overwrite the lower triangles of (k, k, systems) matrices with their factors L."""
    for j in range(len(matrices)):
        column = matrices[j:, j]
        floor = 1e-14 * column[0] + 1e-300  # where rounding makes a matrix singular
        column -= np.einsum("iks,ks->is", matrices[j:, :j], matrices[j, :j])
        column[0] = np.maximum(column[0], floor)
        column /= np.sqrt(column[0])
    return matrices


def forward(factors: Floats, sides: Floats, which: Ints | None = None) -> Floats:
    """Overwrite (k, ..., m) right-hand sides with L^-1 times them; `which` are the m systems."""
    for j in range(len(sides)):
        row = factors[j, : j + 1] if which is None else factors[j, : j + 1].take(which, axis=1)
        sides[j] -= np.einsum("ks,k...s->...s", row[:j], sides[:j])
        sides[j] /= row[j]
    return sides


def backward(factors: Floats, sides: Floats, which: Ints | None = None) -> Floats:
    """As `forward`, with the transpose of L."""
    for j in reversed(range(len(sides))):
        column = factors[j:, j] if which is None else factors[j:, j].take(which, axis=1)
        sides[j] -= np.einsum("ks,k...s->...s", column[1:], sides[j + 1 :])
        sides[j] /= column[0]
    return sides
