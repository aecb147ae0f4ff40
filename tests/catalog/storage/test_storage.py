import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from naffdrift.catalog import Catalog
from naffdrift.core import NaffdriftError
from support.databases import row_counts, sql
from support.representations import (
    ODD_TEXT,
    awkward_representation,
    bits,
    make_piece,
    make_representation,
    random_representation,
)

ONE, OTHER = random_representation(1), random_representation(2, pieces=3)


def own_names(catalog):
    return [entry.name for entry in catalog.entries(shipped=False)]


def test_entries_reload_bit_for_bit(url):
    bare = make_representation(make_piece((0, 1), {"f": [1.0]}, [("0", 1)]))
    reps = {f"seed {seed}": random_representation(seed, pieces=1 + seed % 3) for seed in range(8)}
    reps |= {"awkward": awkward_representation(), "bare": bare}
    Catalog(url).add_all(reps)
    for name, rep in reps.items():
        assert Catalog(url).get(name) == rep
        assert bits(Catalog(url).get(name)) == bits(rep)


def test_a_server_that_rounds_its_output_still_gives_every_bit(server_url):
    catalog = Catalog(f"{server_url}&options=-cextra_float_digits%3D-5")
    catalog.add("a", ONE)
    assert catalog.get("a") == ONE


def test_odd_text_stays_text(catalog):
    names = [ODD_TEXT, "%", "_", "a", "A", "é", "../../up", ":name", "%s", "?", "1", "1.0", "␛0041"]
    note = f"{ODD_TEXT}\n\0"
    catalog.add_all(dict.fromkeys(names, ONE), author=ODD_TEXT, tags=names, note=note)
    assert own_names(catalog) == sorted(names)
    (entry, *_) = catalog.entries(author=ODD_TEXT, tags=["%", ODD_TEXT])
    assert (entry.author, entry.note, entry.tags) == (ODD_TEXT, note, tuple(sorted(names)))
    assert catalog.entries(author="%") == []
    catalog.remove("%", "_", ODD_TEXT)
    assert own_names(catalog) == sorted(names[3:])


def test_any_sql_client_can_read_the_rows(catalog, url):
    frequencies = {"s": [0.25], "g": [2.0, 0.5]}
    piece = make_piece((0, 10), frequencies, [("2g-s", 3 + 4j, 1), ("0", 1)])
    catalog.add(ODD_TEXT, make_representation(piece))
    assert sql(url, "SELECT name, term_count FROM entries WHERE t_end > 9") == [(ODD_TEXT, 2)]
    columns = "combination, combination_key, degree, amplitude, frequency, period IS NULL"
    assert sql(url, f"SELECT {columns} FROM terms ORDER BY term") == [
        ("-s+2g", "2g-s", 1, 5, 3.75, False),
        ("0", "0", 0, 1, 0, True),
    ]
    assert sql(url, "SELECT fundamental, multiplier FROM term_indices ORDER BY 1") == [
        ("g", 2),
        ("s", -1),
    ]
    assert sql(url, "SELECT coefficient FROM coefficients WHERE degree = 1") == [(0.5,)]


def test_a_taken_name_is_refused_and_nothing_of_the_group_is_stored(catalog):
    catalog.add("a", ONE)
    with pytest.raises(NaffdriftError, match=r"'a' already exists.*replace=True"):
        catalog.check_can_add(["b", "a"])
    with pytest.raises(NaffdriftError, match=r"'a' already exists.*replace=True"):
        catalog.add_all({"b": OTHER, "a": OTHER})
    catalog.check_can_add("a", replace=True)
    assert ("a" in catalog, "b" in catalog, 3 in catalog) == (True, False, False)
    assert catalog.get("a") == ONE


def test_replacing_and_removing_leave_no_rows_behind(catalog, url):
    catalog.add("a", ONE, tags="x")
    before = row_counts(url)
    catalog.add("a", OTHER, tags=["y", "z"], replace=True)
    assert catalog.get("a") == OTHER
    catalog.add("a", ONE, tags="x", replace=True)
    with pytest.raises(NaffdriftError, match=r"Unknown entry 'b'.*Choose from: a"):
        catalog.remove("a", "b")
    assert row_counts(url) == before
    catalog.remove("a")
    assert set(row_counts(url).values()) == {0}


def test_rows_changed_by_hand_are_noticed_and_not_inherited(catalog, url):
    catalog.add_all({"a": ONE, "b": ONE})
    sql(url, "DELETE FROM entries WHERE name = 'b'")
    catalog.add("c", OTHER)
    assert catalog.get("c") == OTHER
    sql(url, "DELETE FROM terms WHERE term = 3 AND entry_id = 1")
    sql(url, "UPDATE coefficients SET coefficient = 1 WHERE degree = 0 AND entry_id > 1")
    for name in "ac":
        with pytest.raises(NaffdriftError, match=f"'{name}' are damaged"):
            catalog.get(name)
    catalog.remove("a", "c")


@pytest.mark.parametrize(
    ("name", "rep", "keywords", "message"),
    [
        ("", ONE, {}, "cannot be empty"),
        (" a", ONE, {}, "start or end with a space"),
        ("a\0b", ONE, {}, "control characters"),
        ("a" * 201, ONE, {}, "at most 200"),
        (3, ONE, {}, "is text, not int"),
        (ONE, "a", {}, "name first"),
        ("a", ONE, {"tags": [""]}, "A tag cannot be empty"),
        ("a", ONE, {"author": None}, "An author is text"),
        ("a", ONE, {"note": "x" * 100_001}, "A note has at most"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_arguments_create_nothing(file_url, name, rep, keywords, message):
    with pytest.raises(NaffdriftError, match=message):
        Catalog(file_url).add(name, rep, **keywords)
    assert not Path(file_url).exists()


def test_reading_creates_nothing(catalog, url, tmp_path):
    catalog.check_can_add("a")
    catalog.add_all({})
    assert "a" not in catalog
    assert own_names(catalog) == catalog.terms(shipped=False) == []
    for refused in (catalog.get, catalog.remove, catalog.terms, catalog.entry):
        with pytest.raises(NaffdriftError, match="Unknown entry 'a'"):
            refused("a")
    assert not list(tmp_path.iterdir())
    if url.startswith("postgresql"):
        assert sql(url, "SELECT * FROM pg_tables WHERE schemaname = 'public'") == []


def test_the_default_is_the_variable_or_else_a_file_of_the_user(
    private_home, monkeypatch, file_url
):
    Catalog().check_can_add("a")
    assert not list(private_home.iterdir())
    Catalog().add("a", ONE)
    assert "a" in Catalog(private_home / "data/naffdrift/catalog.db")
    monkeypatch.setenv("NAFFDRIFT_CATALOG", f"sqlite:///{file_url}")
    Catalog().add("b", ONE)
    assert own_names(Catalog(file_url)) == ["b"]


@pytest.mark.parametrize("prefix", ["", "./", "sqlite:///"])
def test_an_odd_file_name_is_taken_as_it_is(tmp_path, monkeypatch, prefix):
    monkeypatch.chdir(tmp_path)
    name = "it's 100%20 é #1 me@lab.db"
    catalog = Catalog(prefix + name)
    monkeypatch.chdir(tmp_path.parent)
    catalog.add("a", ONE)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_catalogue_goes_to_other_threads_and_processes(file_url):
    for catalog in (Catalog("sqlite://"), Catalog(file_url)):
        catalog.check_can_add("a")
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(catalog.add, "abcd", [ONE] * 4))
        assert own_names(catalog) == list("abcd")
    assert pickle.loads(pickle.dumps(catalog)).get("d") == ONE
