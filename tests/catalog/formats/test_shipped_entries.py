import subprocess
import sys
from pathlib import Path

import pytest

from naffdrift.catalog import Catalog, read_exchange
from naffdrift.catalog.formats.shipped_entries import shipped_files
from naffdrift.core import NaffdriftError
from support.representations import bits

PROMISED = [f"{s}/{v}" for s in ("fu-laskar", "la2004", "la2004-100") for v in ("z3", "zeta3")]


def test_each_shipped_file_passes_the_checks_of_an_import():
    assert set(PROMISED) <= shipped_files().keys()
    for name, file in shipped_files().items():
        assert bits(read_exchange(file)) == bits(Catalog().get(name))


def test_a_cold_get_needs_no_sql_and_touches_no_file(private_home):
    script = (
        "import sys; from naffdrift.catalog import Catalog; Catalog().get('la2004/z3');"
        "print(*{'sqlalchemy', 'alembic', 'sqlite3', 'astropy', 'scipy'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
    assert not list(private_home.iterdir())


def test_they_are_there_whatever_the_database(file_url):
    Path(file_url).write_text("not a database")
    for catalog in (Catalog(file_url), Catalog("nonsense://")):
        assert "la2004/z3" in catalog
        assert catalog.entry("la2004/z3") in catalog.entries(shipped=True)
        assert len(catalog.terms("fu-laskar/z3")) == len(catalog.get("fu-laskar/z3"))


def test_they_are_read_only(file_url):
    catalog, name = Catalog(file_url), "fu-laskar/z3"
    for change in (
        lambda: catalog.add(name, catalog.get(name), replace=True),
        lambda: catalog.check_can_add([name], replace=True),
        lambda: catalog.import_file(shipped_files()[name], replace=True),
        lambda: catalog.remove(name),
    ):
        with pytest.raises(NaffdriftError, match="shipped entry, which is read-only"):
            change()


def test_one_query_sees_them_beside_a_users_own(catalog):
    catalog.import_file(shipped_files()["fu-laskar/z3"], name="copy")
    assert catalog.names() == sorted(["copy", *shipped_files()])
    found = catalog.terms("copy", "fu-laskar/z3", "fu-laskar/zeta3", combination="g5")
    assert [(term.entry, term.name) for term in found] == [("copy", "g5"), ("fu-laskar/z3", "g5")]
    assert found[0].amplitude == found[1].amplitude
    smallest = catalog.smallest(variable="z3", covers=(-30e6, 0), max_error=1e-3)
    assert (smallest.name, smallest.shipped) == ("la2004-100/z3", True)
