"""Standard functions as encodings, and dice that always fall the same way."""

import numpy as np

from genplan.search.encoding import Encoding
from genplan.search.loop import Search


class Function(Encoding):
    def __init__(self, cost, lower, upper, breach=None):
        self.cost, self.breach = cost, breach or (lambda x: np.zeros(len(x)))
        self.lower, self.upper = np.array(lower, float), np.array(upper, float)
        self.batches = []

    def evaluate(self, vectors, rng):
        assert len(vectors) and vectors.flags.c_contiguous
        assert (self.lower <= vectors).all() and (vectors <= self.upper).all()
        self.batches.append(vectors.copy())
        return self.cost(vectors), self.breach(vectors)

    def decode(self, vector):
        return vector.tolist()

    @property
    def evaluations(self):
        return sum(map(len, self.batches))


def sphere(x):
    """Shifted, since some methods are drawn to the origin."""
    return ((x - np.linspace(-2, 3, x.shape[1])) ** 2).sum(axis=1)


def rastrigin(x):
    return ((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1))).sum(axis=1)


def camel(x):
    a, b = x.T
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2


class Halves:
    """A generator whose every uniform number is 1/2, and that never shuffles."""

    def random(self, shape):
        return np.full(shape, 0.5)

    def permutation(self, items):
        return np.arange(items) if isinstance(items, int) else items

    def choice(self, items, p):
        return items[np.argmax(p)]


def on_a_line(places, cost=lambda x: x[:, 0].copy(), budget=1000):
    """A search on [0, 100] that starts from these places. A new member is drawn at 50."""
    function = Function(cost, [0], [100])
    function.starts = lambda: np.array(places, float)[:, None]
    return Search(function, budget, Halves()), function
