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
from ..model.recipe import Recipe
from ..model.samples import Samples
from ..support.arrays import Array

hookspec = pluggy.HookspecMarker("naffdrift")
hookimpl = pluggy.HookimplMarker("naffdrift")


@dataclass(frozen=True, eq=False)
class Candidates:
    """A block of index vectors k, each offered with every degree l from 0 to its L_k."""

    indices: Array
    """Integers, candidates × fundamentals."""
    amplitude_degrees: Array | int = 0
    """L_k, for the whole block or for each row."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Samples with the recipes that suit them."""

    samples: Samples
    recipes: Sequence[Recipe] = ()
    """At most one for each variable. A variable without one is fitted automatically."""
    default_variables: Sequence[str] = ()
    """What to fit when the user names no variable. Not needed where there is only one."""


# To a type checker, "*_: Any, **options: Any" stands for whatever options a function declares.


class Sampler(Protocol):
    """``sampler(samples, *, options)``: each fundamental, as measurements or a finished series."""

    def __call__(
        self, samples: Samples, /, *_: Any, **options: Any
    ) -> Iterable[FrequencySamples | Drift]: ...


class BasisGenerator(Protocol):
    """``generator(fundamentals, *, options)``: blocks of candidates, best yielded lazily.

    An option called ``base`` names another generator in the recipe, and arrives ready to be called
    with fundamentals alone.
    """

    def __call__(
        self, fundamentals: Sequence[Drift], /, *_: Any, **options: Any
    ) -> Iterable[Candidates]: ...


class IndexFilter(Protocol):
    """``filter(indices, fundamentals, *, options)``: a boolean for each row, true to keep it."""

    def __call__(
        self, indices: Array, fundamentals: Sequence[Drift], /, *_: Any, **options: Any
    ) -> NDArray[np.bool_]: ...


class System(Protocol):
    """``system(*, options)``: the samples, alone or with recipes."""

    def __call__(self, *_: Any, **options: Any) -> Samples | Problem: ...


class Reader(Protocol):
    """``reader(path, *, options)``: the file's samples, or None if it is of another format."""

    def __call__(self, path: Path, /, *_: Any, **options: Any) -> Samples | Problem | None: ...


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
