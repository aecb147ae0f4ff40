import numpy as np

from naffdrift.core import Recipe, Samples, Step, fit_samples
from naffdrift.core.batch.fits import fit_batch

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
