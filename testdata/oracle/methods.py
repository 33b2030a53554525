"""The methods, written for clarity and not for speed. They share no code with apdperf.

Rows are agents. Each method yields the agents' estimates at k = 0, 1, 2, ...
"""
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from problems import REAL, Array, Mixing, Objective

Estimates = Iterator[Array]
# k -> (alpha_k, tau_k, beta) in Algorithm 1 of the paper
Coupling = Callable[[int], tuple[REAL, REAL, REAL]]


def _option_one(c_plus: float = 0.25, w1: float = 0.01) -> Coupling:
    return lambda k: (1 + REAL(w1) * k, c_plus / (1 + REAL(w1) * k), REAL(0))


def _option_two(f: Objective, eta: REAL, c_plus: float = 0.25, alpha: float = 5, beta: float | None = None) -> Coupling:
    tau = REAL(c_plus) / alpha
    chosen = np.minimum(eta * alpha * f.mu / 2, tau / 2) if beta is None else REAL(beta)
    return lambda k: (REAL(alpha), tau, chosen)


def _accelerated(f: Objective, C: Mixing, X: Array, eta: REAL, coupling: Coupling, tau_shift: int) -> Estimates:
    v = np.ones((f.n, 1), X.dtype)
    Y = Z = X
    G = grad = f.gradients(X)
    for k in count():
        yield Y / v
        alpha, _, beta = coupling(k)
        tau = coupling(k + tau_shift)[1]
        v = C @ v
        Y = C @ (X - eta * G)
        Z = C @ ((1 - beta) * Z + beta * X - alpha * eta * G)
        X = (1 - tau) * Y + tau * Z
        old, grad = grad, f.gradients(X / v)
        G = C @ G + grad - old


def apd(f: Objective, C: Mixing, R: Mixing, X: Array, eta: REAL, tau_shift: int = 0, **options: float) -> Estimates:
    return _accelerated(f, C, X, eta, _option_one(**options), tau_shift)


def apd_sc(f: Objective, C: Mixing, R: Mixing, X: Array, eta: REAL, **options: float) -> Estimates:
    return _accelerated(f, C, X, eta, _option_two(f, eta, **options), 0)


def _push_tracking(f: Objective, C: Mixing, X: Array, step: Callable[[Array, Array], Array]) -> Estimates:
    v = np.ones((f.n, 1), X.dtype)
    G = grad = f.gradients(X)
    while True:
        yield X / v
        v, X = C @ v, step(X, G)
        old, grad = grad, f.gradients(X / v)
        G = C @ G + grad - old


def push_diging(f: Objective, C: Mixing, R: Mixing, X: Array, eta: REAL) -> Estimates:
    return _push_tracking(f, C, X, lambda X, G: C @ (X - eta * G))


def add_opt(f: Objective, C: Mixing, R: Mixing, X: Array, eta: REAL) -> Estimates:
    return _push_tracking(f, C, X, lambda X, G: C @ X - eta * G)


def subgradient_push(f: Objective, C: Mixing, R: Mixing, X: Array, eta: REAL) -> Estimates:
    v = np.ones((f.n, 1), X.dtype)
    yield X
    for k in count(1):
        v, X = C @ v, C @ X
        estimate = X / v
        yield estimate
        X = X - eta / np.sqrt(REAL(k)) * f.gradients(estimate)


def extra_push(f: Objective, C: Mixing, R: Mixing, X: Array, eta: REAL) -> Estimates:
    v = np.ones((f.n, 1), X.dtype)
    yield X
    old = f.gradients(X)
    before, X = X, C @ X - eta * old
    while True:
        v = C @ v
        yield X / v
        grad = f.gradients(X / v)
        S = X - before / 2
        before, X, old = X, S + C @ S - eta * (grad - old), grad


def push_pull(f: Objective, C: Mixing, R: Mixing, X: Array, eta: REAL) -> Estimates:
    G = grad = f.gradients(X)
    while True:
        yield X
        X = R @ (X - eta * G)
        old, grad = grad, f.gradients(X)
        G = C @ G + grad - old


def ab(f: Objective, C: Mixing, R: Mixing, X: Array, eta: REAL,
       heavy_ball: float = 0, nesterov: float = 0) -> Estimates:
    S = before = X
    G = grad = f.gradients(S)
    while True:
        yield X
        before, X = X, R @ S - eta * G + heavy_ball * (X - before)
        S = X + nesterov * (X - before)
        old, grad = grad, f.gradients(S)
        G = C @ G + grad - old


def gd(f: Objective, C: Mixing, R: Mixing, X: Array, eta: REAL) -> Estimates:
    x = X.mean(0)
    while True:
        yield x[None]
        x = x - eta * f.gradient(x)


def _central(f: Objective, X: Array, eta: REAL, coupling: Coupling) -> Estimates:
    x = y = z = X.mean(0)
    for k in count():
        yield y[None]
        alpha, _, beta = coupling(k)
        tau, g = coupling(k + 1)[1], f.gradient(x)
        y, z = x - eta * g, (1 - beta) * z + beta * x - alpha * eta * g
        x = (1 - tau) * y + tau * z


def agm(f: Objective, C: Mixing, R: Mixing, X: Array, eta: REAL, **options: float) -> Estimates:
    return _central(f, X, eta, _option_one(**options))


def agm_sc(f: Objective, C: Mixing, R: Mixing, X: Array, eta: REAL, **options: float) -> Estimates:
    return _central(f, X, eta, _option_two(f, eta, **options))


METHODS: dict[str, Callable[..., Estimates]] = {
    "apd": apd, "apd-sc": apd_sc, "push-diging": push_diging, "add-opt": add_opt, "subgradient-push": subgradient_push,
    "extra-push": extra_push, "push-pull": push_pull, "ab": ab, "gd": gd, "agm": agm, "agm-sc": agm_sc,
}


def trace(name: str, f: Objective, weights: Sequence[tuple[Array, Array]], x0: Array, at: Sequence[int], eta: float,
          **options: Any) -> Iterator[tuple[int, float, float]]:
    """Yields (iteration, loss, consensus) at each iteration in `at`. `weights` has C and R for each turn."""
    C, R = (Mixing(matrices) for matrices in zip(*weights))
    for k, x in enumerate(METHODS[name](f, C, R, x0.astype(REAL), REAL(eta), **options)):
        if k in at:
            yield k, f.loss(x), float(((x - x.mean(0)) ** 2).sum(1).mean())
        if k == max(at):
            return
        C.k = R.k = k
