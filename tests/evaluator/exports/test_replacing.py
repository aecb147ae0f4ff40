"""An export replaces an earlier export, and none of the user's own files."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("file", "own"),
    [("a.c", "/* My model */"), ("a.f90", "! My model"), ("a.html", "<!doctype html><p>Mine")],
)
def test_only_an_export_is_replaced(cli, file, own):
    cli(f"export berger1978 {file}")
    cli(f"export berger1978 {file}")
    Path(file).write_text(own)
    assert "is not an earlier export" in cli(f"export berger1978 {file}", fails=True).stderr
    assert Path(file).read_text() == own
