"""The graph, weights and loss that every contender is given or judged by. None of it is timed."""
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Links = list[tuple[int, int]]


def cycle_plus(agents: int, extra_links: int, rng: np.random.Generator) -> Links:
    """The paper's graph: a two-way cycle and `extra_links` distinct random one-way links."""
    links = {(i, (i + s) % agents) for i in range(agents) for s in (1, -1)}
    want = len(links) + extra_links
    while len(links) < want:
        i, j = map(int, rng.integers(agents, size=2))
        if i != j:
            links.add((i, j))
    return sorted(links)


def mixing(agents: int, links: Links) -> Array:
    """Column-stochastic uniform weights for links (sender, receiver)."""
    hears = np.eye(agents)
    for sender, receiver in links:
        hears[receiver, sender] = 1
    weights: Array = hears / hears.sum(0)
    return weights


def sigmoid(t: Array) -> Array:
    e = np.exp(-np.abs(t))
    value: Array = np.where(t >= 0, 1, e) / (1 + e)
    return value


class Objective:
    """f = mean of f_i, where f_i sums the losses of agent i's samples."""

    def __init__(self, logistic: bool, features: Array, labels: Array, agents: int) -> None:
        self.logistic, self.z, self.y, self.agents = logistic, features, labels, agents
        self.optimum = self._newton()

    def _newton(self) -> Array:
        x = np.zeros(self.z.shape[1])
        for _ in range(60):
            t = self.z @ x
            slope = -self.y * sigmoid(-self.y * t) if self.logistic else 2 * (t - self.y)
            curve = sigmoid(t) * sigmoid(-t) if self.logistic else np.full_like(t, 2)
            x = x - np.linalg.lstsq((self.z.T * curve) @ self.z, slope @ self.z, rcond=1e-13)[0]
        return x

    def loss(self, x: Array) -> float:
        """Mean over agents of f(x_i) - f*, as a Bregman divergence so that nothing cancels."""
        shift = (x - self.optimum) @ self.z.T
        if self.logistic:
            t, d = -self.y * (self.z @ self.optimum), -self.y * shift
            s = sigmoid(t)
            series = s * (1 - s) * d * d * (0.5 + (1 - 2 * s) * d / 6 + (1 - 6 * s * (1 - s)) * d * d / 24)
            each = np.where(abs(d) < 1e-4, series, np.logaddexp(0, t + d) - np.logaddexp(0, t) - s * d)
        else:
            each = shift**2
        return float(each.sum(1).mean() / self.agents)
