"""The extension points.

A plugin is a module named under the entry-point group ``naffdrift``. Each hook that it implements
returns plain functions by name. A function's keyword-only parameters are its options: a recipe
sets them, and ``naffdrift plugins`` lists them with the first line of the docstring.

    from naffdrift.core import hookimpl

    @hookimpl
    def naffdrift_filters():
        return {"even": even}
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pluggy
from numpy.typing import NDArray

from ..model.drift import Drift, FrequencySamples
from ..model.known_line import KnownLine
from ..model.recipe import Recipe
from ..model.samples import Samples
from ..support.arrays import Array
from .solutions import SolutionProvider

hookspec = pluggy.HookspecMarker("naffdrift")
hookimpl = pluggy.HookimplMarker("naffdrift")


@dataclass(frozen=True, eq=False)
class Candidates:
    """A block of candidates, as a basis generator yields them.

    Parameters
    ----------
    indices : numpy.ndarray of int
        k, with a row for each combination and a column for each fundamental.
    amplitude_degrees : int or numpy.ndarray of int
        L, for the whole block or for each row. Every degree from 0 to L is offered.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import Candidates
    >>> Candidates(np.array([[1, 0], [2, -1]]), amplitude_degrees=2).indices.shape
    (2, 2)
    """

    indices: Array
    amplitude_degrees: Array | int = 0


@dataclass(frozen=True, eq=False)
class Problem:
    """Samples, with the recipes that suit them.

    Parameters
    ----------
    samples : Samples
        What a system or a file holds.
    recipes : sequence of Recipe
        At most one for each variable. A variable without one is fitted automatically.
    default_variables : sequence of str
        What to fit when the user names no variable. Not needed where there is only one.

    Examples
    --------
    >>> from naffdrift.core import run_system
    >>> problem = run_system("forced-pendulum", samples=256)
    >>> list(problem.samples.signals), problem.recipes[0].terms
    (['z'], 100)
    """

    samples: Samples
    recipes: Sequence[Recipe] = ()
    default_variables: Sequence[str] = ()


# To a type checker, "*_: Any, **options: Any" stands for whatever options a function declares.


class Sampler(Protocol):
    """The type of ``sampler(samples, *, options)``, which gives the fundamentals.

    It yields each as `FrequencySamples`, through which the fit draws a series, or as a finished
    `Drift`, or as both. The hook ``naffdrift_samplers`` returns such functions by name.

    Examples
    --------
    >>> from naffdrift.core import Drift, Samples, check_sampler
    >>> def daily(samples, *, name: str = "day"):
    ...     yield Drift(name, samples.interval, (6.283,))
    >>> [found.name for found in check_sampler(daily, Samples(range(8), {"x": [1] * 8}))]
    ['day']
    """

    def __call__(
        self, samples: Samples, /, *_: Any, **options: Any
    ) -> Iterable[FrequencySamples | Drift]: ...


class BasisGenerator(Protocol):
    """The type of ``generator(fundamentals, *, options)``, which yields blocks of `Candidates`.

    An option called ``base`` names another generator in the recipe, and arrives ready to be called
    with fundamentals alone. The hook ``naffdrift_generators`` returns such functions by name.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import Candidates, Drift, check_generator
    >>> def harmonics(fundamentals, *, count: int = 3):
    ...     yield Candidates(np.arange(1, count + 1)[:, None])
    >>> check_generator(harmonics, [Drift("nu", (0, 9), (1,))]).indices.tolist()
    [[1], [2], [3]]
    """

    def __call__(
        self, fundamentals: Sequence[Drift], /, *_: Any, **options: Any
    ) -> Iterable[Candidates]: ...


class IndexFilter(Protocol):
    """The type of ``filter(indices, fundamentals, *, options)``: true for each row to keep.

    The hook ``naffdrift_filters`` returns such functions by name.

    Examples
    --------
    >>> from naffdrift.core import Drift, check_filter
    >>> def forward(indices, fundamentals):
    ...     return indices[:, 0] > 0
    >>> check_filter(forward, [Drift("nu", (0, 9), (1,))]).tolist()
    [[1], [2], [3]]
    """

    def __call__(
        self, indices: Array, fundamentals: Sequence[Drift], /, *_: Any, **options: Any
    ) -> NDArray[np.bool_]: ...


class System(Protocol):
    """The type of ``system(*, options)``, which gives `Samples` or a `Problem`.

    The hook ``naffdrift_systems`` returns such functions by name.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import Samples, check_system
    >>> def tone(*, count: int = 64):
    ...     return Samples(np.arange(count), {"x": np.cos(np.arange(count))})
    >>> check_system(tone).samples.interval
    (0.0, 63.0)
    """

    def __call__(self, *_: Any, **options: Any) -> Samples | Problem: ...


class Reader(Protocol):
    """The type of ``reader(path, *, options)``, which gives `Samples` or a `Problem`.

    It returns None for a file of another format. The hook ``naffdrift_readers`` returns such
    functions by name.

    Examples
    --------
    >>> from pathlib import Path
    >>> import numpy as np
    >>> from naffdrift.core import Samples
    >>> def raw(path, *, step: float = 1.0):
    ...     if path.suffix == ".f64":
    ...         values = np.fromfile(path)
    ...         return Samples(step * np.arange(len(values)), {"x": values})
    >>> raw(Path("table.csv")) is None
    True
    """

    def __call__(self, path: Path, /, *_: Any, **options: Any) -> Samples | Problem | None: ...


class CycleSource(Protocol):
    """The type of ``cycles(age_ka)``, which gives the known lines that date a record of that age.

    The hook ``naffdrift_cycles`` returns such functions by name.

    Examples
    --------
    >>> from naffdrift.core import KnownLine
    >>> def solar(age_ka):
    ...     return [KnownLine("88yr", "Gleissberg"), KnownLine("208yr", "de Vries")]
    >>> [line.period_kyr for line in solar(5.0)]
    [0.088, 0.208]
    """

    def __call__(self, age_ka: float, /) -> Iterable[KnownLine]: ...


@hookspec
def naffdrift_samplers() -> Mapping[str, Sampler]:  # type: ignore[empty-body]
    """Frequency samplers, by name."""


@hookspec
def naffdrift_generators() -> Mapping[str, BasisGenerator]:  # type: ignore[empty-body]
    """Basis generators, by name."""


@hookspec
def naffdrift_filters() -> Mapping[str, IndexFilter]:  # type: ignore[empty-body]
    """Index filters, by name."""


@hookspec
def naffdrift_systems() -> Mapping[str, System]:  # type: ignore[empty-body]
    """Systems, by name."""


@hookspec
def naffdrift_readers() -> Mapping[str, Reader]:  # type: ignore[empty-body]
    """Readers, by name.

    Each is offered a file in turn until one takes it. Those of a hook marked
    ``@hookimpl(trylast=True)``, such as the built-in ones for general formats, come last.
    """


@hookspec
def naffdrift_solutions() -> Mapping[str, SolutionProvider]:  # type: ignore[empty-body]
    """Astronomical solutions, and formats of their files, by name."""


@hookspec
def naffdrift_cycles() -> Mapping[str, CycleSource]:  # type: ignore[empty-body]
    """Sets of known lines for age models, by name."""
