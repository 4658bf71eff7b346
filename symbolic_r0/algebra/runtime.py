"""What generated functions call. Exported modules hold copies, so only NumPy is imported."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def _maximum(*parts: ArrayLike) -> Array:
    return np.asarray(np.max(np.broadcast_arrays(*parts), axis=0))


def _select(left: Array, right: Array, above: Array, below: Array, tie: Array) -> Array:
    """`above`, `below` or `tie`, as `left` compares with `right`, allowing for rounding."""
    tied = np.abs(left - right) <= 1e-13 * np.abs(left)
    return np.where(tied, tie, np.where(left > right, above, np.where(left < right, below, np.nan)))


def _larger_root(a: Array, d: Array, q: Array) -> Array:
    """The larger x with (x - a)(x - d) = q, in a form that does not cancel."""
    gap = np.abs(a - d)
    spread = gap + np.sqrt(gap * gap + 4 * q)
    return np.asarray(np.maximum(a, d) + 2 * q / np.where(spread == 0, 1, spread))


def _radius(*matrices: list[list[ArrayLike]]) -> Array:
    """For A0, ..., Ak: the coefficient of e^k in the spectral radius of A0 + A1 e + ..., e >= 0."""
    entries = np.broadcast_arrays(*(x for matrix in matrices for row in matrix for x in row))
    size, order = len(matrices[0]), len(matrices) - 1
    series = np.stack(entries, axis=-1).astype(float).reshape(-1, order + 1, size, size)
    result = np.full(len(series), np.nan)
    finite = np.isfinite(series).all(axis=(1, 2, 3))
    eigenvalues = np.linalg.eigvals(series[finite, 0])
    result[finite] = largest = np.abs(eigenvalues).max(axis=1)
    if order:
        simple = finite.copy()
        near = np.abs(eigenvalues - largest[:, None]) <= 1e-10 * largest[:, None]
        simple[finite] = near.sum(axis=1) == 1
        result[simple] = _radius_by_perturbation(series[simple], result[simple])
        result[finite & ~simple] = _radius_by_differences(series[finite & ~simple])
    return result.reshape(entries[0].shape)


def _radius_by_perturbation(series: Array, radius: Array) -> Array:
    """Solves A(e) x(e) = r(e) x(e) order by order, with the entries of x summing to 1."""
    count, length, size, _ = series.shape
    bordered = np.ones((count, size + 1, size + 1))
    bordered[:, :size, :size] = radius[:, None, None] * np.eye(size) - series[:, 0]
    bordered[:, size, size] = 0
    known = np.zeros((count, size + 1, 1))
    known[:, size] = 1
    vectors = [np.linalg.solve(bordered, known)[:, :size]]
    radii = [radius[:, None, None]]
    bordered[:, :size, size:] = vectors[0]
    known[:, size] = 0
    for k in range(1, length):
        known[:, :size] = sum(series[:, n] @ vectors[k - n] for n in range(1, k + 1))
        known[:, :size] -= sum(radii[n] * vectors[k - n] for n in range(1, k))
        solved = np.linalg.solve(bordered, known)
        vectors.append(solved[:, :size])
        radii.append(solved[:, size:])
    return radii[-1][:, 0, 0]


def _radius_by_differences(series: Array) -> Array:
    """Where the two largest eigenvalues meet: a polynomial through points just above e = 0."""
    order = series.shape[1] - 1
    sizes = np.abs(series).max(axis=(2, 3)) + 1e-100
    step = 1e-3 * ((sizes[:, :1] / sizes[:, 1:]) ** (1 / np.arange(1, order + 1))).min(axis=1)
    points = np.arange(order + 4.0)
    weights = (step[:, None] * points)[:, :, None] ** np.arange(order + 1)
    radii = np.abs(np.linalg.eigvals(np.einsum("cpn,cnij->cpij", weights, series))).max(axis=2)
    return np.asarray(
        radii @ np.linalg.inv(np.vander(points, increasing=True))[order] / step**order
    )
