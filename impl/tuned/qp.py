"""Small dense quadratic programmes, by way of non-negative least squares (Lawson and Hanson, ch. 23)."""

import numpy as np
from scipy.optimize import nnls

from optassay.task import Array


def solve_qp(root: Array, gradient: Array, a: Array, b: Array) -> tuple[Array, Array] | None:
    """Minimise gradient.d + d.B.d / 2 subject to a d <= b, where B^-1 = root root^T.

    Returns d and the multipliers, or None if the constraints contradict each other.
    """
    shift = gradient @ root
    rows = a @ root
    norms = np.sqrt((rows * rows).sum(axis=1)) + 1e-300
    need = -(b + rows @ shift) / norms
    size = need.max()
    if size <= 0:
        return -root @ shift, np.zeros(len(b))
    system = np.vstack([-rows.T / norms, np.maximum(need / size, -1e12)])
    target = np.zeros(len(system))
    target[-1] = 1.0
    try:
        weights = nnls(system, target, maxiter=10 * len(b))[0]
    except (RuntimeError, ValueError, np.linalg.LinAlgError):
        return None
    residual = system @ weights - target
    if not residual[-1] < -1e-11:
        return None
    step = root @ (-size * residual[:-1] / residual[-1] - shift)
    active = weights > 0  # the dual loses digits, so put the active rows right again
    step += np.linalg.lstsq(a[active], b[active] - a[active] @ step, rcond=1e-12)[0]
    return step, size * weights / (-residual[-1] * norms)


def least_violation(a: Array, b: Array, low: Array, high: Array, damping: float) -> Array:
    """Minimise |max(a d - b, 0)|^2 + |damping d|^2 over low <= d <= high."""
    m, n = a.shape
    box = np.eye(n, n + m)
    rows = np.vstack([np.hstack([a, -np.eye(m)]), box, -box])
    root = np.diag(np.repeat([1 / damping, 1.0], [n, m]))
    found = solve_qp(root, np.zeros(n + m), rows, np.concatenate([b, high, -low]))
    return np.zeros(n) if found is None else found[0][:n]
