import numpy as np
import pytest

from naffdrift import Earth, age_model
from naffdrift.plots import plot_age_model
from support.cores import small_model, standard


def test_the_panels_show_the_true_rate_and_the_true_lines():
    core, model = small_model()
    _, rate, _, spectrum, _ = plot_age_model(model, title="$x$").axes
    depths, rates = rate.lines[0].get_data()
    true = np.interp(depths, core.depth, 100 * np.gradient(core.depth, core.age_ka))
    assert np.median(np.abs(rates / true - 1)) < 0.05
    frequencies, amplitudes = spectrum.lines[0].get_data()
    assert 1 / frequencies[(amplitudes * (frequencies > 0.035)).argmax()] == pytest.approx(
        21.5, abs=3
    )
    assert {"g2−g5", "p+s3", "p+g5"} <= {text.get_text() for text in spectrum.texts}


def test_the_envelope_is_the_eccentricity_and_an_inverted_proxy_is_said_to_be_so():
    depth = np.arange(400) * 0.05
    orbit = Earth().elements(2000 + 50 * depth, time_unit="ka")
    eccentricity, precession = (
        np.asarray(orbit[name]) for name in ("eccentricity", "climatic_precession")
    )
    model = age_model(
        depth, standard(precession) - 0.7 * standard(eccentricity), age="2Ma", rates=(1, 4)
    )
    _, envelope, band = plot_age_model(model).axes[4].lines
    assert np.corrcoef(np.interp(50 * depth, *envelope.get_data()), eccentricity)[0, 1] > 0.9
    assert "inverted (r = -0.9" in band.get_label()
