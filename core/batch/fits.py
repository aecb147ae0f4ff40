"""Many fits at once, on any executor."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from typing import TypeAlias

from ..fitting import fit_samples
from ..hooks.plugin_workers import plugin_executor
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
    """Run many fits at once. One that is refused does not stop the others.

    Parameters
    ----------
    jobs : iterable of (str, Samples, sequence of Recipe)
        A name, and the arguments of `fit_samples`. They are read only as workers become free.
    executor : concurrent.futures.Executor, optional
        Where to run them, such as Dask's ``client.get_executor()``. Default: a local process for
        each core.

    Yields
    ------
    name : str
        In the order in which the fits finish.
    outcome : dict of str to Representation, or NaffdriftError
        The results by variable, or the error that refused the job.

    References
    ----------
    Fu, Y. N. & Laskar, J. 2019, A&A 628, A84.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> import numpy as np
    >>> from naffdrift.core import Recipe, Samples, fit_batch
    >>> t = np.arange(200.0)
    >>> jobs = [(f"run {w}", Samples(t, {"z": np.cos(w * t)}), [Recipe(terms=1)]) for w in (1, 2)]
    >>> with ThreadPoolExecutor(2) as pool:
    ...     done = dict(fit_batch(jobs, executor=pool))
    >>> round(done["run 2"]["z"].terms[0].frequency, 6)
    2.0
    """
    tasks = ((name, (samples, tuple(recipes))) for name, samples, recipes in jobs)
    with (
        nullcontext(executor) if executor else plugin_executor() as pool,
        closing(run_tasks(_fit, tasks, pool, _IN_FLIGHT)) as finished,
    ):
        for name, outcome in finished:
            if not isinstance(outcome, NaffdriftError):
                for message in dict.fromkeys(m for rep in outcome.values() for m in rep.warnings):
                    warnings.warn(f"{name}: {message}", NaffdriftWarning, stacklevel=2)
            yield name, outcome


def _fit(job: tuple[Samples, Sequence[Recipe]]) -> Outcome:
    try:
        return fit_samples(*job)
    except NaffdriftError as error:
        return error
