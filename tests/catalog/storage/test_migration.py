"""Today's formats stay readable, and a change of schema is never made unasked."""

import cmath
import shutil
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect

from naffdrift.catalog import Catalog, read_exchange
from naffdrift.catalog.storage import schema, upgrade
from naffdrift.catalog.storage.database import Database
from naffdrift.catalog.storage.location import locate
from naffdrift.core import NaffdriftError, Recipe
from support.databases import is_server, sql
from support.representations import random_representation

FIXTURES = Path(__file__).parents[2] / "fixtures"
REP = random_representation(1)


def test_the_scripts_make_the_schema_that_the_code_uses(url):
    with Database(locate(url)).writing() as connection:
        options = {"version_table": schema.VERSION_TABLE, "compare_type": False}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, schema.metadata) == []
        for name, table in schema.metadata.tables.items():
            key = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


@pytest.fixture
def next_release(url, tmp_path, monkeypatch):
    """Stores an entry, then stands in for a release whose schema takes these statements more."""
    Catalog(url).add("a", REP)

    def install(*statements):
        scripts = shutil.copytree(upgrade.SCRIPTS, tmp_path / "100% scripts")
        (scripts / "versions/next.py").write_text(
            f"from alembic import op\nrevision = '{schema.REVISION + 1}'\n"
            f"down_revision = '{schema.REVISION}'\n"
            f"def upgrade():\n    for statement in {statements!r}: op.execute(statement)\n"
        )
        monkeypatch.setattr(upgrade, "SCRIPTS", scripts)
        monkeypatch.setattr(schema, "REVISION", schema.REVISION + 1)

    return install


def test_only_migrate_migrates_and_it_backs_up_first(catalog, url, next_release, tmp_path):
    old = [(str(schema.REVISION),)]
    next_release("ALTER TABLE entries ADD COLUMN colour TEXT")
    for use in (lambda: catalog.get("a"), catalog.names, lambda: catalog.add("b", REP)):
        with pytest.raises(NaffdriftError, match=r"Catalog\.migrate"):
            use()
    assert sql(url, "SELECT * FROM naffdrift_version") == old
    report = catalog.migrate()
    assert sql(url, "SELECT colour FROM entries") == [(None,)]
    assert catalog.get("a") == REP
    assert "up to date" in catalog.migrate()
    if not is_server(url):
        (backup,) = tmp_path.glob("*.backup")
        assert str(backup) in report
        assert sql(str(backup), "SELECT * FROM naffdrift_version") == old
        assert sql(str(backup), "SELECT count(*) FROM terms") == [(len(REP),)]


def test_a_migration_that_fails_changes_nothing(catalog, url, next_release, monkeypatch):
    revision = schema.REVISION
    next_release("DROP TABLE terms", "SELECT * FROM absent")
    with pytest.raises(NaffdriftError, match="absent"):
        catalog.migrate()
    monkeypatch.setattr(schema, "REVISION", revision)
    assert catalog.get("a") == REP


def test_migrating_nothing_creates_nothing(file_url):
    with pytest.raises(NaffdriftError, match="no catalogue"):
        Catalog(file_url).migrate()
    assert not Path(file_url).exists()


def test_the_files_of_format_1_open(file_url):
    shutil.copy(FIXTURES / "catalog-1.db", file_url)
    catalog = Catalog(file_url)
    catalog.migrate()
    rep = catalog.get("kept/é")
    assert rep == read_exchange(FIXTURES / "exchange-1.json")
    assert rep.recipe == Recipe.from_toml((FIXTURES / "recipe-1.toml").read_text())
    assert (rep.recipe.terms, rep.recipe.pieces[1].window) == (3, {"g": 0.5})
    assert catalog.entry("kept/é").tags == ("format 1", "kept")
    assert [term.entry for term in catalog.terms("kept/é", combination="-s+2g")] == ["kept/é"]
    # At t = 1.5, x = 0.5: g has the phase 2x + 0.25·T2(x)/4, and s the phase -x.
    g, s = 1 - 0.03125, -0.5
    by_hand = 1.5 * cmath.exp(1j * g) + 0.25j * 0.5 * cmath.exp(1j * (2 * g - s))
    assert rep([1.5, 3.0]) == pytest.approx([by_hand, 2 - 0.5j], abs=1e-15)
