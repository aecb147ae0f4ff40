import pytest

from naffdrift.plots import plot_representation
from support.representations import broad_representation


def hatched(axes):
    return [band.get_paths()[0].get_extents() for band in axes.collections if band.get_hatch()]


def test_a_broad_line_is_a_hatched_band_about_its_centre():
    figure = plot_representation(broad_representation())
    steady, broad, *_, spectrum = figure.axes
    assert broad.get_title("left") == "b, broad"
    assert hatched(steady) == []
    (in_time,), (in_spectrum,) = hatched(broad), hatched(spectrum)
    assert [*in_time.intervaly, *in_spectrum.intervalx] == pytest.approx([0.792, 0.808] * 2)
    labels = {text.get_text() for text in figure.legends[0].get_texts()}
    assert labels == {"Chebyshev series", "its error", "broad line", "± half-width"}
    assert "half-width 0.008 ± 0.003" in figure.get_supxlabel()
