"""The objectives and the graphs, in 80-bit floats and with dense matrices."""
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

REAL = np.longdouble
Array = NDArray[Any]


class Mixing:
    """Mixing matrices that take turns: the step from k to k + 1 uses matrices[k mod m]."""

    def __init__(self, matrices: Sequence[Array]) -> None:
        self.matrices, self.k = matrices, 0

    def __matmul__(self, x: Array) -> Array:
        return self.matrices[self.k % len(self.matrices)] @ x


def uniform_weights(agents: int, links: Iterable[Sequence[int]]) -> tuple[Array, Array]:
    """The column-stochastic C and the row-stochastic R for links (sender, receiver)."""
    hears = np.eye(agents, dtype=REAL)
    for sender, receiver in links:
        hears[receiver, sender] = 1
    return hears / hears.sum(0), hears / hears.sum(1)[:, None]


def cycle_plus(agents: int, extra_links: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """The paper's graph: a two-way cycle and `extra_links` distinct random one-way links."""
    links = {(i, (i + s) % agents) for i in range(agents) for s in (1, -1)}
    want = len(links) + extra_links
    while len(links) < want:
        i, j = map(int, rng.integers(agents, size=2))
        if i != j:
            links.add((i, j))
    return sorted(links)


def graph_constants(C: Array) -> dict[str, float]:
    n = len(C)
    v, smallest = np.ones(n), 1.0
    for _ in range(20_000):
        v = C @ v
        smallest = min(smallest, v.min())
    rho = abs(np.linalg.eigvals(C - np.outer(v, np.ones(n)) / n)).max()
    return {"agents": n, "links": int((C > 0).sum()) - n, "rho": rho, "theta": (1 - rho) / 2,
            "v_minus": 1 / smallest, "perron_min": v.min(), "perron_max": v.max()}


def sigmoid(t: Array) -> Array:
    e = np.exp(-np.abs(t))
    return np.where(t >= 0, 1, e) / (1 + e)


class Objective:
    """f is the mean of the f_i, and f_i is the sum of agent i's sample losses plus mu/2 |x|^2."""

    def __init__(self, kind: str, mu: float, features: Array, labels: Array, sizes: Sequence[int]) -> None:
        self.logistic = kind == "logistic"
        self.mu, self.n = REAL(mu), len(sizes)
        self.z: Array = features.astype(REAL)
        self.y: Array = labels.astype(REAL)
        self.owner = np.repeat(np.arange(self.n), sizes)
        self.starts = np.cumsum([0, *sizes[:-1]])
        self.optimum = self._newton()

    def _slope(self, t: Array) -> Array:
        return -self.y * sigmoid(-self.y * t) if self.logistic else 2 * (t - self.y)

    def gradients(self, x: Array) -> Array:
        """Row i is the gradient of f_i at row i of x."""
        slope = self._slope((self.z * x[self.owner]).sum(1))
        return np.add.reduceat(slope[:, None] * self.z, self.starts) + self.mu * x

    def gradient(self, x: Array) -> Array:
        return self._slope(self.z @ x) @ self.z / self.n + self.mu * x

    def value(self, x: Array) -> float:
        t = self.z @ x
        each = np.logaddexp(0, -self.y * t) if self.logistic else (t - self.y) ** 2
        return float(each.sum() / self.n + self.mu / 2 * x @ x)

    def smoothness(self) -> float:
        """L: the largest Lipschitz constant among the local gradients."""
        top = max(float(np.linalg.norm(z.astype(float), 2)) ** 2 for z in np.split(self.z, self.starts[1:]))
        return top * (0.25 if self.logistic else 2) + float(self.mu)

    def _newton(self) -> Array:
        x: Array = np.zeros(self.z.shape[1], REAL)
        for _ in range(60):
            s = sigmoid(self.z @ x)
            curve = s * (1 - s) if self.logistic else np.full_like(s, 2)
            hessian = (self.z.T * curve) @ self.z / self.n + self.mu * np.eye(len(x))
            x = x - np.linalg.lstsq(hessian.astype(float), self.gradient(x).astype(float), rcond=1e-13)[0]
        return x

    def loss(self, x: Array) -> float:
        """The mean over agents of f(x_i) - f*, as a Bregman divergence so that nothing cancels."""
        delta = x - self.optimum
        shift = delta @ self.z.T
        if self.logistic:
            t, d = -self.y * (self.z @ self.optimum), -self.y * shift
            s = sigmoid(t)
            series = s * (1 - s) * d * d * (0.5 + (1 - 2 * s) * d / 6 + (1 - 6 * s * (1 - s)) * d * d / 24)
            each = np.where(abs(d) < 1e-4, series, np.logaddexp(0, t + d) - np.logaddexp(0, t) - s * d)
        else:
            each = shift**2
        return float((each.sum(1) / self.n + self.mu / 2 * (delta**2).sum(1)).mean())
