"""The immutable convex piecewise-linear function."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Self, overload

import numpy as np

from addsup._arrays import position
from addsup._core import piecewise as core
from addsup._core.piecewise import Operation
from addsup._errors import InfeasibleError, LimitError
from addsup._input import REAL_TYPES, Data, as_floats, read
from addsup._results import brief, to_plain
from addsup._stored import check_format, public
from addsup._types import Floats, Foreign, Label, Number, Numbers, Pandas
from addsup.piecewise import _points
from addsup.piecewise._points import as_number

_FORMAT = 1
_MOST_PARTS = 2**30


@public
class ConvexPiecewise:
    """A convex piecewise-linear function of one real variable, infinite outside its domain.

    Functions are immutable. ``f + g``, `convolve` and the other operations take constant time and
    build an expression, which is evaluated when it is first looked at: in O(N log N) for a chain
    with N breakpoints in all, and O(N log^2 N) for any nesting. ``f + c``, ``f - c``, ``c * f``
    and ``f / c`` work for a number ``c``. Arithmetic carries about 32 digits, and answers are
    rounded to float64.

    Parameters
    ----------
    x, y : array_like
        The points that the function joins, with ``x`` rising strictly. One point gives a function
        that is finite only there, and none the empty function. Points that miss a straight line
        only by float rounding are accepted.
    left_slope, right_slope : float, optional
        The slope with which the function goes on past its first or last point. Without one, the
        domain ends at that point.

    Raises
    ------
    ValueError
        If the points are not convex. The message names the breakpoint.

    Examples
    --------
    >>> coal = addsup.ConvexPiecewise([0, 50, 80], [0, 1000, 2200])
    >>> gas = addsup.ConvexPiecewise.linear(30, lower=0, upper=40)
    >>> both = coal.convolve(gas)
    >>> both(100), both.allocate(100).tolist()
    (2600.0, [60.0, 40.0])
    """

    __slots__ = ("__weakref__", "_function", "_table")
    __array_ufunc__ = None  # so that a NumPy number on the left leaves + and * to this class

    _function: core.Function
    _table: tuple[Floats, Floats, Floats] | None

    def __init__(
        self,
        x: Numbers,
        y: Numbers,
        *,
        left_slope: float | None = None,
        right_slope: float | None = None,
    ) -> None:
        self._function, self._table = _points.from_points(x, y, left_slope, right_slope), None

    @classmethod
    def _of(cls, function: core.Function) -> Self:
        made = object.__new__(cls)
        made._function, made._table = function, None
        return made

    @classmethod
    def from_slopes(
        cls,
        x: Numbers,
        slopes: Numbers,
        value: float = 0,
        *,
        left_slope: float | None = None,
        right_slope: float | None = None,
    ) -> Self:
        """Return the function with these slopes between the breakpoints, and `value` at ``x[0]``.

        There is one slope fewer than breakpoints, and slopes must not fall.
        """
        return cls._of(_points.from_slopes(x, slopes, value, left_slope, right_slope))

    @classmethod
    def linear(
        cls,
        slope: float,
        intercept: float = 0,
        *,
        lower: float | None = None,
        upper: float | None = None,
    ) -> Self:
        """Return ``slope * x + intercept``, between `lower` and `upper` where they are given."""
        slope, intercept = as_number(slope, "slope"), as_number(intercept, "intercept")
        line = cls._corner(0.0, intercept, slope, slope)
        return line if lower is None and upper is None else line.restrict(lower, upper)

    @classmethod
    def absolute(cls, center: float = 0, weight: float = 1) -> Self:
        """Return ``weight * abs(x - center)``, for a weight that is not negative."""
        weight = _not_negative(weight, "weight")
        return cls._corner(as_number(center, "center"), 0.0, -weight, weight)

    @classmethod
    def hinge(cls, at: float = 0, slope: float = 1) -> Self:
        """Return ``max(0, slope * (x - at))``. A negative slope charges for falling short."""
        slope = as_number(slope, "slope")
        return cls._corner(as_number(at, "at"), 0.0, min(slope, 0.0), max(slope, 0.0))

    @classmethod
    def _corner(cls, x: float, y: float, left: float, right: float) -> Self:
        return cls._of(core.from_points(np.array([x]), np.array([y]), left, right, 0.0))

    @classmethod
    def sum_all(
        cls,
        x: Numbers,
        y: Numbers | None = None,
        *,
        sizes: Numbers | None = None,
        left_slope: Numbers | Number | None = None,
        right_slope: Numbers | Number | None = None,
    ) -> Self:
        """Return the sum of many functions, with no Python loop if they come as arrays.

        Parameters
        ----------
        x, y : array_like
            The points, one row for each function; a single row is shared by all. Without `y`,
            `x` is an iterable of `ConvexPiecewise`.
        sizes : array_like of int, optional
            For functions of different sizes: `x` and `y` then hold their points end to end.
        left_slope, right_slope : float or array_like, optional
            One for all functions or one for each, with ``-inf`` (left) or ``inf`` for no ray.

        Returns
        -------
        ConvexPiecewise
            Each function is one leaf for `allocate`. The sum of none is zero everywhere.
        """
        function = _combine(Operation.sum, x, y, sizes, left_slope, right_slope)
        return cls.linear(0) if function is None else cls._of(function)

    @classmethod
    def convolve_all(
        cls,
        x: Numbers,
        y: Numbers | None = None,
        *,
        sizes: Numbers | None = None,
        left_slope: Numbers | Number | None = None,
        right_slope: Numbers | Number | None = None,
    ) -> Self:
        """Return the infimal convolution of many functions, given as for `sum_all`.

        The convolution of none is zero at zero, and infinite elsewhere.
        """
        function = _combine(Operation.convolution, x, y, sizes, left_slope, right_slope)
        return cls([0], [0]) if function is None else cls._of(function)

    def _columns(self) -> tuple[Floats, Floats, Floats]:
        if self._table is None:
            table = self._function.table()
            for column in table:
                column.flags.writeable = False
            self._table = table
        return self._table

    @property
    def x(self) -> Floats:
        """The breakpoints and the ends of the domain, rising strictly. Read-only."""
        return self._columns()[0]

    @property
    def y(self) -> Floats:
        """The values at `x`. Read-only."""
        return self._columns()[1]

    @property
    def slopes(self) -> Floats:
        """The slopes between one `x` and the next, rising strictly. Read-only."""
        return self._columns()[2]

    @property
    def left_slope(self) -> float | None:
        """The slope before the first breakpoint, or None if the domain ends there."""
        ends = self._function.ends()
        return None if ends is None or math.isinf(ends[2]) else ends[2]

    @property
    def right_slope(self) -> float | None:
        """The slope after the last breakpoint, or None if the domain ends there."""
        ends = self._function.ends()
        return None if ends is None or math.isinf(ends[3]) else ends[3]

    @property
    def domain(self) -> tuple[float, float] | None:
        """The ends of the interval where the function is finite, or None if it is empty."""
        ends = self._function.ends()
        return None if ends is None else ends[:2]

    @overload
    def __call__(self, x: Pandas) -> Pandas: ...
    @overload
    def __call__(self, x: Mapping[Label, Number]) -> dict[Label, float]: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, x: Number) -> float: ...
    @overload
    def __call__(self, x: Numbers) -> Floats: ...
    def __call__(self, x: object) -> object:
        """Return the value at a number, or the values at an array; ``inf`` outside the domain."""
        if isinstance(x, REAL_TYPES):
            return self._function.value(as_number(x, "x", infinite=True))
        given = read(x, "x")
        points = as_floats(given, "x", infinite=True)
        return _shaped_like(given, points, self._function.values(points))

    @overload
    def slopes_at(self, x: Pandas) -> tuple[Pandas, Pandas]: ...
    @overload
    def slopes_at(  # type: ignore[overload-overlap]
        self, x: Mapping[Label, Number]
    ) -> tuple[dict[Label, float], dict[Label, float]]: ...
    @overload
    def slopes_at(self, x: Number) -> tuple[float, float]: ...
    @overload
    def slopes_at(self, x: Numbers) -> tuple[Floats, Floats]: ...
    def slopes_at(self, x: object) -> tuple[object, object]:
        """Return the slopes just before and just after a number, or each of an array.

        A slope is ``-inf`` up to the start of the domain, and ``inf`` from its end on. Those of
        the empty function are NaN.
        """
        given = read(x, "x")
        points = as_floats(given, "x", infinite=True)
        before, after = self._function.slopes(points)
        return _shaped_like(given, points, before), _shaped_like(given, points, after)

    def minimum(self) -> tuple[float, float]:
        """Return the first breakpoint at which the function is least, and its value there.

        Raises
        ------
        InfeasibleError
            If the function is empty.
        UnboundedError
            If it falls without end.
        """
        return self._function.minimum()

    def allocate(self, x: Numbers | Number) -> Floats:
        """Return the optimal argument of every leaf of the expression, from left to right.

        A convolution splits its argument between its operands, and a sum gives it to both. The
        leaves are the functions made by a constructor or by `conjugate`. One that is used twice
        appears twice. Each argument is in its leaf's own terms, before any `shift` or `stretch`.

        Parameters
        ----------
        x : float or array_like
            The argument of this function. An array adds its shape in front of the result's.

        Raises
        ------
        InfeasibleError
            If `x` is outside the domain.
        """
        points = as_floats(x, "x")
        if (domain := self.domain) is None:
            raise InfeasibleError("the function is empty, so no argument can be allocated")
        if (outside := (points < domain[0]) | (points > domain[1])).any():
            raise InfeasibleError(
                f"{position('x', outside)} is {points[outside][0]}, outside the domain, "
                f"which runs from {domain[0]} to {domain[1]}"
            )
        leaves = self._function.leaves()
        if leaves * max(points.size, 1) > _MOST_PARTS:
            raise LimitError(
                f"{leaves:.0f} leaves at {points.size} points make more than 2^30 arguments"
            )
        return self._function.allocate(points).reshape(*points.shape, int(leaves))

    def convolve(self, other: ConvexPiecewise) -> Self:
        """Return the infimal convolution: at ``x``, the least ``self(u) + other(x - u)``.

        Raises
        ------
        UnboundedError
            If that is minus infinity: one's `left_slope` is above the other's `right_slope`.
        """
        return self._of(self._function.combine(Operation.convolution, _unwrap(other, "other")))

    def conjugate(self) -> Self:
        """Return the convex conjugate: at ``s``, the greatest ``s * x - self(x)``.

        This evaluates the function and takes time in proportion to its size. The result is a leaf.
        """
        return self._of(self._function.conjugate())

    def shift(self, by: float) -> Self:
        """Return the function moved to the right: at ``x``, ``self(x - by)``."""
        return self._of(self._function.modify(Operation.shift, as_number(by, "by"), 0.0))

    def scale(self, factor: float = 1, *, stretch: float = 1) -> Self:
        """Return the function that is ``factor * self(x / stretch)`` at ``x``.

        The factor must not be negative; zero keeps the domain. The stretch must not be zero; a
        negative one mirrors the function. Evaluating this takes a pass over all breakpoints.
        """
        factor, stretch = _not_negative(factor, "factor"), as_number(stretch, "stretch")
        if stretch == 0:
            raise ValueError("stretch must not be zero")
        return self._of(self._function.modify(Operation.scale, stretch, factor))

    def restrict(self, lower: float | None = None, upper: float | None = None) -> Self:
        """Return the function made infinite outside these bounds. It may be empty."""
        low = -math.inf if lower is None else as_number(lower, "lower", infinite=True)
        high = math.inf if upper is None else as_number(upper, "upper", infinite=True)
        if low == math.inf or high == -math.inf:
            low, high = 1.0, 0.0
        return self._of(self._function.modify(Operation.restriction, low, high))

    def __add__(self, other: ConvexPiecewise | float) -> Self:
        if isinstance(other, ConvexPiecewise):
            return self._of(self._function.combine(Operation.sum, other._function))
        if not isinstance(other, REAL_TYPES):
            return NotImplemented
        return self._of(
            self._function.modify(Operation.shift, 0.0, as_number(other, "the constant"))
        )

    def __radd__(self, other: float) -> Self:
        return self.__add__(other)

    def __sub__(self, other: float) -> Self:
        if not isinstance(other, REAL_TYPES):
            return NotImplemented
        return self + -as_number(other, "the constant")

    def __mul__(self, factor: float) -> Self:
        return self.scale(factor) if isinstance(factor, REAL_TYPES) else NotImplemented

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Self:
        if not isinstance(divisor, REAL_TYPES):
            return NotImplemented
        if divisor == 0:
            raise ValueError("the divisor is 0; it must be positive")
        return self.scale(1 / _not_negative(divisor, "the divisor"))

    def to_dict(self) -> dict[str, Any]:
        """Return the constructor's arguments for this function as plain JSON types."""
        plain: dict[str, Any] = to_plain(self._arguments())
        return plain

    def _arguments(self) -> dict[str, object]:
        ends = {"left_slope": self.left_slope, "right_slope": self.right_slope}
        return {"x": self.x, "y": self.y, **ends}

    def __repr__(self) -> str:
        given = (f"{name}={brief(v)}" for name, v in self._arguments().items() if v is not None)
        return f"{type(self).__name__}({', '.join(given)})"

    def _key(self) -> tuple[object, ...]:
        return self.x.tobytes(), self.y.tobytes(), self.left_slope, self.right_slope

    def __eq__(self, other: object) -> bool:
        """Compare breakpoints, values and end slopes, however the two were built."""
        return self._key() == other._key() if isinstance(other, ConvexPiecewise) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __getstate__(self) -> dict[str, object]:
        archive = self._function.archive().astype("<f8", copy=False)
        return {"format": _FORMAT, "expression": archive.tobytes()}

    def __setstate__(self, state: dict[str, object]) -> None:
        check_format(state.get("format"), _FORMAT, "ConvexPiecewise")
        stored = state.get("expression")
        if not isinstance(stored, bytes) or len(stored) % 8:
            raise ValueError("the stored ConvexPiecewise is damaged")
        self._function = core.read_archive(np.frombuffer(stored, "<f8").astype(np.float64))
        self._table = None


def _not_negative(x: object, name: str) -> float:
    number = as_number(x, name)
    if number < 0:
        raise ValueError(f"{name} is {x}; a negative one would make the function concave")
    return number


def _unwrap(function: object, name: str) -> core.Function:
    if not isinstance(function, ConvexPiecewise):
        raise TypeError(f"{name} must be a ConvexPiecewise, not {type(function).__name__}")
    return function._function


def _combine(operation: Operation, x: Foreign, y: object, *options: object) -> core.Function | None:
    if y is not None:
        return _points.combine_points(operation, x, y, *options)
    if any(option is not None for option in options):
        raise TypeError("sizes, left_slope and right_slope need the arrays x and y")
    functions = [_unwrap(item, "without y, each item of x") for item in x]
    return core.combine_all(operation, functions) if functions else None


def _shaped_like(given: Data, points: Floats, answers: Floats) -> object:
    if points.ndim == 0:
        return float(answers[0])
    return given.labels.attach(answers.reshape(points.shape))
