"""Checks for a plugin's own tests.

Each calls a function as a fit would, with its options as they come from a recipe, and raises
``PluginError`` if it breaks its contract. Each returns the result, for assertions on its values.
"""

from __future__ import annotations

import os
import pickle
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .fitting import fit_samples
from .hooks.extension import Extension
from .hooks.loading import call_reader, call_system
from .hooks.plugin_results import checked_blocks, checked_frequencies, checked_mask
from .hooks.registry import plugin_name, read_plugin, registry
from .hooks.specs import BasisGenerator, Candidates, IndexFilter, Problem, Reader, Sampler, System
from .hooks.steps import with_options
from .model.drift import Drift, FrequencySamples
from .model.lattice import index_vectors
from .model.recipe import Recipe, Step
from .model.samples import Samples
from .model.time.intervals import rounding_slack
from .pipeline.basis_drawing import MAX_DRAWN
from .support.arrays import Array
from .support.errors import NaffdriftError, PluginError

Result = TypeVar("Result")

_FILTERED_ORDER = 3
_FOREIGN_FILES = {
    "table.csv": b"t,x\n" + b"".join(b"%d,%d\n" % (row, row % 3) for row in range(32)),
    "binary.dat": bytes(range(255, -1, -1)),
    "empty": b"",
}


def check_plugin(plugin: object) -> None:
    """The module's hooks are spelt and marked, its functions documented, and its names free."""
    name = plugin_name(plugin)
    installed = (found for found in registry().plugins.values() if found.holder is plugin)
    checked = next(installed, None) or read_plugin(plugin, name)
    if clashes := registry().clashes(checked):
        raise PluginError(" ".join(clashes))
    for extension in checked.extensions:
        if not extension.summary:
            raise extension.broke_contract("needs a docstring, for `naffdrift plugins` to show")


def check_system(system: System, /, **options: Any) -> Problem:
    """The system gives the same samples each time, and its recipes fit them."""
    extension, call = _bound("system", system, options)
    return _checked_problem(extension, lambda: call_system(extension, call.keywords))


def check_reader(reader: Reader, path: str | os.PathLike[str], /, **options: Any) -> Problem:
    """The reader takes this file, as a system would make it, and leaves other formats alone."""
    extension, call = _bound("reader", reader, options)

    def read() -> Problem:
        problem = call_reader(extension, Path(path), call.keywords)
        if problem is None:
            raise extension.broke_contract(f"does not take {path}")
        return problem

    with tempfile.TemporaryDirectory() as folder:
        for name, content in _FOREIGN_FILES.items():
            foreign = Path(folder, name)
            foreign.write_bytes(content)
            refusal = f"must return None for a file of another format, such as {name!r}"
            try:
                taken = call_reader(extension, foreign, call.keywords)
            except NaffdriftError as error:
                raise extension.broke_contract(f"{refusal}, and not raise") from error
            if taken:
                raise extension.broke_contract(refusal)
    return _checked_problem(extension, read)


def check_sampler(
    sampler: Sampler, samples: Samples, /, **options: Any
) -> list[FrequencySamples | Drift]:
    """The sampler gives each fundamental once, at times within the samples, the same each time."""
    extension, call = _bound("sampler", sampler, options)
    found = _repeatable(extension, lambda: checked_frequencies(extension, call, samples), list)
    if len({(type(item), item.name) for item in found}) < len(found):
        raise extension.broke_contract("must not give the same fundamental twice")
    (start, end), slack = samples.interval, rounding_slack(samples.interval)
    for item in found:
        if isinstance(item, FrequencySamples):
            if item.t.min() < start - slack or item.t.max() > end + slack:
                raise extension.broke_contract(
                    f"must measure {item.name} within the samples' times"
                )
            if item.errors.min() < 0:
                raise extension.broke_contract(f"must not give {item.name} negative errors")
    return found


def check_generator(
    generator: BasisGenerator, fundamentals: Sequence[Drift], /, **options: Any
) -> Candidates:
    """The generator yields sound blocks, the same each time, and ends. Returns them as one."""
    extension, call = _bound("generator", generator, options)

    def draw() -> list[Array]:
        blocks, drawn = [], 0
        for indices, degrees in checked_blocks(extension, call, fundamentals):
            blocks.append((indices.astype(np.int16), degrees.astype(np.int16)))
            drawn += len(indices)
            if drawn > MAX_DRAWN:
                raise extension.broke_contract(f"must end within {MAX_DRAWN:,} index vectors")
        if not blocks:
            raise extension.broke_contract("gives no candidates")
        return [np.concatenate(column) for column in zip(*blocks, strict=True)]

    return Candidates(*_repeatable(extension, draw, _as_bytes))


def check_filter(
    index_filter: IndexFilter, fundamentals: Sequence[Drift], /, **options: Any
) -> Array:
    """The filter judges each row alone, and changes none. Returns those it keeps, to order 3."""
    extension, call = _bound("filter", index_filter, options)
    limits = [_FILTERED_ORDER] * len(fundamentals)
    indices = np.concatenate(list(index_vectors(limits, _FILTERED_ORDER)))

    def judge(block: Array) -> Array:
        offered = block.copy()
        mask = checked_mask(extension, call, offered, fundamentals)
        if not np.array_equal(offered, block):
            raise extension.broke_contract("must not change the indices")
        return mask

    mask = judge(indices)
    if not np.array_equal(mask, np.concatenate([judge(row[None]) for row in indices])):
        raise extension.broke_contract("must judge a row the same in whatever block it comes")
    return indices[mask]


def _bound(
    kind: str, function: Callable[..., Any], options: Mapping[str, Any]
) -> tuple[Extension, partial[Any]]:
    extension = Extension(kind, plugin_name(function), function.__module__, function)
    extension.check_signature()
    return extension, with_options(extension, Step(extension.name, options), Recipe())


def _repeatable(
    extension: Extension, run: Callable[[], Result], contents: Callable[[Result], object]
) -> Result:
    """A stored recipe must give the same fit again."""
    result = run()
    if contents(result) != contents(run()):
        raise extension.broke_contract("must give the same result each time: seed what is random")
    return result


def _checked_problem(extension: Extension, load: Callable[[], Problem]) -> Problem:
    problem = _repeatable(
        extension, load, lambda found: _as_bytes([found.samples.t, *found.samples.signals.values()])
    )
    try:
        pickle.dumps(problem)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise extension.broke_contract(
            f"must give samples whose constants can be pickled, to reach a worker: {error}"
        ) from error
    try:
        fit_samples(problem.samples, problem.recipes)
    except NaffdriftError as error:
        raise PluginError(f"The {extension} gives a recipe that fails. {error}") from error
    return problem


def _as_bytes(arrays: Sequence[Array]) -> list[bytes]:
    return [array.tobytes() for array in arrays]
