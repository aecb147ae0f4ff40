import pytest

from naffdrift.catalog import Catalog
from support.representations import random_representation


@pytest.mark.parametrize(
    ("flags", "file", "start"),
    [("", "up-b.png", b"\x89PNG"), ("--output mine.pdf", "mine.pdf", b"%PDF")],
)
def test_an_entry_is_drawn_in_the_current_folder(cli, tmp_path, flags, file, start):
    Catalog(tmp_path / "c.db").add("up/$b$", random_representation(0, pieces=1))
    assert file in cli(f"plot 'up/$b$' --catalog c.db {flags}").output
    assert (tmp_path / file).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("la2004/z4", "la2004/z3"),
        ("la2004/z3 --output figure.csv", ".png"),
        ("la2004/z3 --output missing/figure.png", "no folder"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_file(cli, tmp_path, line, message):
    assert message in cli(f"plot {line}", fails=True).output
    assert not list(tmp_path.iterdir())
