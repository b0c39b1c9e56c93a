"""Convex functions in exact fractions, straight from the definitions, to test against."""

from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import NamedTuple

from addsup import ConvexPiecewise


class Model(NamedTuple):
    """Points, and the slopes past the ends: -inf and inf where the domain ends."""

    points: list
    left: object = -inf
    right: object = inf

    @classmethod
    def of(cls, x, y, left=-inf, right=inf):
        exact = [s if abs(s) == inf else Fraction(s) for s in (left, right)]
        return cls([(Fraction(a), Fraction(b)) for a, b in zip(x, y, strict=True)], *exact)

    def function(self):
        x, y = ([float(point[k]) for point in self.points] for k in (0, 1))
        if not x:
            return ConvexPiecewise([], [])
        return ConvexPiecewise(x, y, left_slope=self.left, right_slope=self.right)

    @property
    def x(self):
        return [x for x, _ in self.points]

    @property
    def slopes(self):
        inner = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(self.points)]
        return [self.left, *inner, self.right]

    def __call__(self, x):
        if not self.points:
            return inf
        x = Fraction(x)
        k = sum(a <= x for a in self.x)
        at, value = self.points[max(k - 1, 0)]
        return value if x == at else value + (x - at) * self.slopes[k]

    def corners(self):
        """Return the same function without the points where it does not bend."""
        bends = [a != b for a, b in pairwise(self.slopes)][: len(self.points)]
        kept = [point for point, bend in zip(self.points, bends, strict=True) if bend]
        return self._replace(points=kept or [(0, self(0))] * bool(self.points))

    def add(self, other):
        points = [(x, self(x) + other(x)) for x in sorted({*self.x, *other.x})]
        finite = [point for point in points if point[1] < inf]
        return Model(finite, self.left + other.left, self.right + other.right).corners()

    def convolve(self, other):
        """Return the convolution, or None if it is minus infinity."""
        if not self.points or not other.points:
            return Model([])
        left, right = max(self.left, other.left), min(self.right, other.right)
        if left > right:
            return None

        def least(x):
            return min(self(u) + other(x - u) for u in [*self.x, *(x - v for v in other.x)])

        places = sorted({u + v for u in self.x for v in other.x})
        return Model([(x, least(x)) for x in places], left, right).corners()

    def conjugate(self):
        slopes = sorted({s for s in self.slopes if abs(s) < inf}) or [Fraction(0)]
        points = [(s, max(s * x - y for x, y in self.points)) for s in slopes]
        left = self.x[0] if self.left == -inf else -inf
        return Model(points, left, self.x[-1] if self.right == inf else inf).corners()

    def transform(self, stretch=1, shift=0, factor=1, constant=0):
        stretch, shift, factor, constant = map(Fraction, (stretch, shift, factor, constant))
        points = sorted((x * stretch + shift, y * factor + constant) for x, y in self.points)
        ends = [s * stretch if abs(s) == inf else s * factor / stretch for s in self[1:]]
        return Model(points, *(ends if stretch > 0 else ends[::-1])).corners()


def random_model(random, size=4, rays=0.3):
    """Return a function of small whole points, whose slopes tie often and may be thirds."""
    steps = [(random.randint(1, 3), random.randint(-6, 6)) for _ in range(random.randint(0, size))]
    x, y = [random.randint(-5, 1)], [random.randint(-5, 5)]
    for run, rise in sorted(steps, key=lambda step: Fraction(step[1], step[0])):
        x.append(x[-1] + run)
        y.append(y[-1] + rise)
    inner = Model.of(x, y).slopes[1:-1] or [random.randint(-2, 2)]
    left = inner[0].__floor__() - random.randint(0, 2) if random.random() < rays else -inf
    right = inner[-1].__ceil__() + random.randint(0, 2) if random.random() < rays else inf
    return Model.of(x, y, left, right)


def assert_same(function, model):
    """Check that each number of the function is the model's, correctly rounded."""
    model = model.corners()
    assert function.x.tolist() == [float(x) for x in model.x]
    assert function.y.tolist() == [float(y) for _, y in model.points]
    assert function.slopes.tolist() == [float(s) for s in model.slopes[1:-1]]
    ends = [float(s) if model.points and abs(s) < inf else None for s in model[1:]]
    assert [function.left_slope, function.right_slope] == ends
