"""What a solution plugin gives: a body, and its elements as functions of time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..model.samples import Samples, Source
from ..model.time.intervals import Interval, as_interval
from ..support.arrays import Array
from ..support.checks import one_number
from ..support.errors import NaffdriftError, unknown_name
from ..support.foreign_arrays import with_nan
from ..support.immutable import set_fields

IS_REAL = {
    "z3": False,
    "zeta3": False,
    "obliquity": True,
    "psi": True,
    "z3_of_date": False,
    "eccentricity": True,
    "inclination_to_solar_equator": True,
}
"""The variables that a solution may have."""
J2000_ECLIPTIC = "the ecliptic of J2000"


@dataclass(frozen=True)
class Body:
    """The planet whose orbit a `Solution` gives.

    Parameters
    ----------
    name : str
        Calendars, dates and the spin equations are offered only for ``"Earth"``.
    distance_au : float
        Its semi-major axis. Its sunlight is the solar constant over the square of this.
    year_days : float
        Its year, in days of 86,400 s.
    day_hours : float
        Its solar day, in hours of 3,600 s.

    Examples
    --------
    >>> from naffdrift.core import Body
    >>> round(1361 / Body("Saturn", 9.55, 10_747, 10.56).distance_au ** 2)
    15
    """

    name: str
    distance_au: float
    year_days: float
    day_hours: float

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise NaffdriftError(f"A body needs a name, not {self.name!r:.60}.")
        for field in ("distance_au", "year_days", "day_hours"):
            value = one_number(getattr(self, field), f"a body's {field}")
            if not 0 < value < math.inf:
                raise NaffdriftError(f"A body's {field} must be positive, not {value}.")
            set_fields(self, **{field: value})


# The years are tropical ones.
BODIES = {
    "earth": Body("Earth", 1.0, 365.2422, 24.0),
    "mars": Body("Mars", 1.523679335, 686.9726, 24.65979),
}
"""The bodies that a solution or a stored entry may give by name."""


def as_body(given: Body | str) -> Body:
    if isinstance(given, Body):
        return given
    if str(given).lower() not in BODIES:
        raise NaffdriftError(f"{unknown_name('body', str(given), BODIES)} Or give a Body.")
    return BODIES[given.lower()]


@dataclass(frozen=True, eq=False)
class Solution:
    """An astronomical solution, as a plugin gives it. `naffdrift.Planet` looks things up in it.

    Insolation needs ``obliquity``, and either ``z3_of_date`` or both ``z3`` and ``psi``.

    Parameters
    ----------
    body : Body or {"earth", "mars"}
        Whose orbit it is.
    interval : (float, float) or None
        Where it has values, in Julian years from J2000. None if each variable is a
        `Representation`, which knows its own.
    variables : mapping of str to callable
        Each takes an array of such years, and gives one of the same shape; angles are in radians.
        The names, for any planet, are ``z3`` (e·exp(iϖ)), ``zeta3`` (sin(i/2)·exp(iΩ)),
        ``obliquity``, ``psi`` (the precession in longitude), ``z3_of_date`` (z3·exp(iψ)),
        ``eccentricity`` and ``inclination_to_solar_equator``.
    source : Source
        What it is, and what to cite.
    valid : (float, float), optional
        The years within which it can be trusted. A lookup beyond them warns.
    frame : str
        The reference frame of `z3` and `zeta3`, in words.
    missing : str
        Why it cannot be evaluated here, if so: what to install or to download.

    Examples
    --------
    >>> from naffdrift.core import Solution
    >>> Solution("mars", (-1e6, 0), {"eccentricity": lambda t: 0.09 + 0 * t}).body.name
    'Mars'
    """

    body: Body | str
    interval: Interval | None
    variables: Mapping[str, Callable[[Array], Array]]
    source: Source = Source()  # noqa: RUF009  (immutable)
    valid: Interval | None = None
    frame: str = J2000_ECLIPTIC
    missing: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.variables, Mapping) or not self.variables:
            raise NaffdriftError("A solution needs at least one variable, by name.")
        for name in self.variables.keys() - IS_REAL.keys():
            raise NaffdriftError(unknown_name("variable", str(name), IS_REAL))
        set_fields(self, body=as_body(self.body))
        if self.interval is not None:
            set_fields(self, interval=as_interval(self.interval))
        if self.valid is not None and not (len(self.valid) == 2 and self.valid[0] < self.valid[1]):
            raise NaffdriftError(
                f"`valid=` is an earlier and a later time, not {self.valid!r:.60}."
            )

    @classmethod
    def from_table(
        cls, body: Body | str, t: ArrayLike, columns: Mapping[str, ArrayLike], **facts: Any
    ) -> Solution:
        """Make a solution of cubic splines through the rows of a table.

        Parameters
        ----------
        body : Body or {"earth", "mars"}
            Whose orbit it is.
        t : array_like
            Julian years from J2000, in either order and at any spacing.
        columns : mapping of str to array_like
            The variables at those times. The spline of an ``eccentricity`` runs through its
            square, which is smooth where it comes near 0.
        **facts
            The ``source``, ``valid`` and ``frame`` of the solution.

        Returns
        -------
        Solution
            Over the table's span.

        Examples
        --------
        >>> import numpy as np
        >>> from naffdrift.core import Solution
        >>> t = -1000.0 * np.arange(10)
        >>> table = Solution.from_table("earth", t, {"eccentricity": 0.02 - 1e-6 * t})
        >>> print(table.variables["eccentricity"](np.array(-1500.0)).round(9))
        0.0215
        """
        from scipy.interpolate import CubicSpline

        if any(np.isnan(with_nan(values)).any() for values in columns.values()):
            raise NaffdriftError("A solution's table can have no gaps.")
        units = {name: "rad" for name in columns if IS_REAL.get(name) and name != "eccentricity"}
        rows = Samples(t, columns, "yr", units, source=Source(checksum="none"))  # type: ignore[arg-type]
        if not np.diff(rows.t).all():
            raise NaffdriftError("A solution's table cannot repeat a time.")
        splines = {
            name: partial(_root_of, CubicSpline(rows.t, values**2))
            if name == "eccentricity"
            else CubicSpline(rows.t, values)
            for name, values in rows.signals.items()
        }
        return cls(body, rows.interval, splines, **facts)


def _root_of(square: Callable[[Array], Array], t: Array) -> Array:
    return np.sqrt(np.maximum(square(t), 0))


class SolutionProvider(Protocol):
    """The type of ``provider()``, which gives a `Solution`.

    It is called to list the solution too, so leave any slow loading to the variables. One that
    needs the option ``path`` is a format: it is offered each file that a user gives as a solution,
    and returns None for another's. The hook ``naffdrift_solutions`` returns such functions by name.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import Solution, Source, check_solution
    >>> def metronome():
    ...     cycle = {"eccentricity": lambda t: 0.028 - 0.011 * np.cos(2 * np.pi * t / 405e3)}
    ...     return Solution("earth", (-250e6, 0), cycle, Source(citation="Laskar et al. 2004"))
    >>> list(check_solution(metronome).variables)
    ['eccentricity']
    """

    def __call__(self, *_: Any, **options: Any) -> Solution | None: ...
