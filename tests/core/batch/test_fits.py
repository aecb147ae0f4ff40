import os

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from naffdrift.core import NaffdriftError, Recipe, Samples, Step, fit_samples
from naffdrift.core.batch.fits import fit_batch
from naffdrift.core.support.workers import local_executor, run_tasks

T = np.arange(200.0)
RECIPE = Recipe(terms=1, window=50, samplers=[Step("sliding-naff")], basis=Step("box"))


def test_a_batch_gives_what_single_fits_give_and_a_bad_job_stops_nothing():
    tones = {f"tone {nu}": Samples(T, {"z": np.exp(1j * nu * T)}) for nu in (0.3, 0.5, 0.7)}
    jobs = {"silence": Samples(T, {"z": 0 * T})} | tones
    outcomes = dict(fit_batch((name, samples, [RECIPE]) for name, samples in jobs.items()))
    assert "all zeros" in str(outcomes.pop("silence"))
    for name, samples in tones.items():
        alone, inside = fit_samples(samples, [RECIPE])["z"], T[50:150]
        np.testing.assert_allclose(outcomes[name]["z"](inside), alone(inside), atol=1e-12)


def test_local_workers_have_one_blas_thread():
    with threadpool_limits(2), local_executor(1) as executor:
        pools = executor.submit(threadpool_info).result()
    assert {pool["num_threads"] for pool in pools} == {1}


def test_tasks_are_drawn_as_they_are_needed():
    tasks = ((n, -n) for n in range(100))
    results = run_tasks(abs, tasks, None, in_flight=3)
    key, result = next(results)
    results.close()
    assert (key, next(tasks)) == (result, (3, -3))


def test_a_worker_that_dies_is_reported():
    with pytest.raises(NaffdriftError, match="A worker was lost"):
        list(run_tasks(os._exit, [("job", 1)], None, in_flight=1))
