"""Many fits at once, on any executor."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from typing import TypeAlias

from ..fitting import fit_samples
from ..model.recipe import Recipe
from ..model.representation import Representation
from ..model.samples import Samples
from ..support.errors import NaffdriftError, NaffdriftWarning
from ..support.workers import run_tasks

Outcome: TypeAlias = dict[str, Representation] | NaffdriftError

# Each waiting job holds its samples in memory.
_IN_FLIGHT = 128


def fit_batch(
    jobs: Iterable[tuple[str, Samples, Sequence[Recipe]]], *, executor: Executor | None = None
) -> Iterator[tuple[str, Outcome]]:
    """Run ``fit_samples`` on each (name, samples, recipes), on ``executor`` or local processes.

    Yields each name as its fit finishes, with the representations by variable, or with the error
    that refused it: one bad job does not stop the others.
    """
    tasks = ((name, (samples, tuple(recipes))) for name, samples, recipes in jobs)
    for name, outcome in run_tasks(_fit, tasks, executor, _IN_FLIGHT):
        if not isinstance(outcome, NaffdriftError):
            for message in dict.fromkeys(m for result in outcome.values() for m in result.warnings):
                warnings.warn(f"{name}: {message}", NaffdriftWarning, stacklevel=2)
        yield name, outcome


def _fit(job: tuple[Samples, Sequence[Recipe]]) -> Outcome:
    try:
        return fit_samples(*job)
    except NaffdriftError as error:
        return error
