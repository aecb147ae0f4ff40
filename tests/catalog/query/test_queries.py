import math
from functools import partial

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from sqlalchemy import Engine, event

from naffdrift.catalog import Catalog
from naffdrift.catalog.query import term_queries
from naffdrift.core import NaffdriftError, Source
from naffdrift.core.model.combinations import parse_combination
from support.representations import make_piece, make_representation, random_representation

ARCSEC = math.pi / 648_000
G = {"g2": [7.45 * ARCSEC], "g5": [4.25 * ARCSEC]}


def orbit(start, count, rms, frequencies=G, **fields):
    terms = [("g2-g5", 0.4), ("g5", 0.3j), ("g5-g2", -0.2), ("0", 0.1)][:count]
    piece = make_piece((start, 1e6), frequencies, terms)
    return make_representation(piece, rms=rms, time_unit="yr", **fields)


@pytest.fixture
def filled(catalog):
    sun = Source("sun")
    catalog.add("long", orbit(-9e6, 4, 1e-5, source=sun), author="A", tags=["x", "y"])
    catalog.add("short", orbit(-1e6, 2, 1e-5, dict(reversed(G.items())), source=sun), tags="x")
    catalog.add("rough", orbit(-9e6, 2, 1e-2, variable="e", real=True), author="B")
    swing = [make_piece(span, {"f": [2.0]}, [("f", 0.05)]) for span in ((0, 4), (4, 9))]
    catalog.add("swing", make_representation(*swing))
    return catalog


ENTRY_CASES = [
    ({"system": "sun"}, "long short"),
    ({"variable": "e", "author": None}, "rough"),
    ({"author": "A"}, "long"),
    ({"tags": "x"}, "long short"),
    ({"tags": ["x", "y"]}, "long"),
    ({"covers": 9}, "long rough short swing"),
    ({"covers": 9 * u.yr}, "long rough short"),
    ({"covers": 9, "time_unit": ""}, "swing"),
    ({"covers": [0, -2] * u.Myr}, "long rough"),
    ({"covers": (-1e6 * (1 + 2e-16) * u.yr, 1 * u.Myr)}, "long rough short"),
    ({"covers": Time(-2e6, format="jyear")}, "long rough"),
    ({"covers": (0, math.inf)}, ""),
    ({"max_error": 1e-3}, "long short swing"),
    ({"max_terms": 2, "max_error": 1e-5}, "short"),
]
TERM_CASES = [
    ({"combination": " - g5 + g2"}, "long:g2-g5 rough:g2-g5 short:-g5+g2"),
    ({"combination": "g5-g2"}, "rough:g2-g5 long:-g2+g5"),
    ({"combination": "0"}, "long:0"),
    ({"combination": "g9"}, ""),
    ({"involves": "f"}, "swing:f swing:f"),
    ({"involves": "f", "covers": 5}, "swing:f"),
    ({"involves": ["g2", "g5"], "author": "A"}, "long:g2-g5 long:-g2+g5"),
    ({"involves": "g2", "period": [400, 410] * u.kyr, "tags": "y"}, "long:g2-g5 long:-g2+g5"),
    ({"period": (1 * u.Myr, None)}, "long:0"),
    ({"period": (None, 4)}, "swing:f swing:f"),
    ({"period": (None, 4 * u.yr)}, ""),
    ({"frequency": [-3.3, -3.1] * u.arcsec / u.yr}, "rough:g2-g5 long:-g2+g5"),
    ({"frequency": (1, None)}, "swing:f swing:f"),
    ({"frequency": (0, 0)}, "long:0"),
    ({"frequency": (None, 0), "author": "A"}, "long:-g2+g5 long:0"),
    ({"amplitude": (0.1, 0.2)}, "long:-g2+g5 long:0"),
    ({"amplitude": (None, 0.3), "limit": 2}, "long:g5 rough:g5"),
]


def test_entries_are_found(filled):
    for filters, expected in ENTRY_CASES:
        found = filled.entries(shipped=False, **filters)
        assert [entry.name for entry in found] == expected.split(), filters
    assert filled.entries(author="A") == [filled.entry("long")]


def test_terms_are_found_strongest_first(filled):
    for filters, expected in TERM_CASES:
        found = filled.terms(shipped=False, **filters)
        assert [f"{term.entry}:{term.name}" for term in found] == expected.split(), filters
    assert [term.period for term in filled.terms("long")] == pytest.approx(
        [405_000, 1_296_000 / 4.25, 405_000, math.inf]
    )


def test_the_smallest_entry_that_covers_a_span_to_an_error(filled):
    for span, error, expected in [(-5, 0.1, "rough"), (-5, 1e-3, "long"), (-1, 0.1, "short")]:
        found = filled.smallest(covers=[span, 0] * u.Myr, max_error=error, shipped=False)
        assert found.name == expected
    with pytest.raises(NaffdriftError, match="nearest is 'long', with 1e-05"):
        filled.smallest(covers=-5e6, max_error=1e-9, shipped=False)
    with pytest.raises(NaffdriftError, match="No entry passes"):
        filled.smallest(covers=-5e9)


def test_random_queries_agree_with_a_plain_search(catalog):
    reps = {str(seed): random_representation(seed) for seed in range(6)}
    catalog.add_all(reps)
    rng, hits = np.random.default_rng(0), 0
    for _ in range(25):
        low, high = np.sort(rng.normal(0, 3, 2))
        name, weakest, longest = (
            str(rng.choice(["g1", "G1", "g10"])),
            rng.random(),
            30 * rng.random(),
        )
        expected = {
            (entry, term.name, term.amplitude, term.interval)
            for entry, rep in reps.items()
            for term in rep.terms
            if (low <= term.frequency <= high or (rep.real and low <= -term.frequency <= high))
            and name in parse_combination(term.name)
            and abs(term.amplitude) >= weakest
            and term.period <= longest
        }
        ranges = {"frequency": (low, high), "amplitude": (weakest, None), "period": (0, longest)}
        found = catalog.terms(involves=name, shipped=False, **ranges)
        assert {(t.entry, t.name, t.amplitude, t.interval) for t in found} == expected
        hits += len(found)
    assert hits > 100


SELECTIVE_QUERIES = [
    {"combination": "rare+9f", "variable": "z"},
    {"involves": ["f", "rare"]},
    {"period": (None, 0.7), "variable": "z", "limit": 5},
    {"period": (1e3, None), "involves": "f"},
    {"frequency": (9, 11), "amplitude": (0.1, None)},
    {"amplitude": (50, None), "involves": "f", "covers": 0.5},
    {"combination": "f", "author": "A"},
    {"combination": "f", "tags": "x"},
]


def sqlite_steps(work):
    """How many instructions SQLite runs: a cost that does not depend on the machine."""
    steps = []

    def watch(connection, record):
        connection.set_progress_handler(lambda: steps.append(1), 1)

    event.listen(Engine, "connect", watch)
    try:
        assert work()
    finally:
        event.remove(Engine, "connect", watch)
    return len(steps)


def test_a_selective_query_costs_no_more_in_a_larger_catalogue(file_url, monkeypatch):
    monkeypatch.setattr(term_queries, "_FEW", 50)
    frequencies = {"f": [1.0], "rare": [1.0001]}
    common = make_piece((0, 1), frequencies, [(f"{k}f", 1) for k in range(1, 6)])
    marked = make_piece((0, 1), frequencies, [("9f+rare", 100), ("rare-f", 1), ("f", 1)])
    catalog, costs = Catalog(file_url), []
    catalog.add("marked", make_representation(marked), author="A", tags="x")
    works = [partial(catalog.terms, shipped=False, **query) for query in SELECTIVE_QUERIES]
    for names in (range(50), range(50, 500)):
        catalog.add_all({str(name): make_representation(common) for name in names})
        costs.append([sqlite_steps(work) for work in [*works, partial(catalog.get, "7")]])
    assert costs[1] == pytest.approx(costs[0], rel=0.05)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"combination": "g2 g5"}, "Write it like g2-g5"),
        ({"involves": "g2-g5"}, "cannot name a fundamental"),
        ({"period": 405}, r"\(least, most\)"),
        ({"period": (2, 1)}, "Swap them"),
        ({"period": [1, 2] * u.m}, "not convertible"),
        ({"frequency": (math.nan, 1)}, "real numbers"),
        ({"covers": "-21ka"}, "already counts into the past"),
        ({"covers": []}, "no time to cover"),
        ({"limit": 0}, "at least 1"),
        ({"max_terms": 2.5}, "whole number"),
        ({"tag": "x"}, "Did you mean 'tags'"),
        ({"author": 3}, "is text"),
    ],
)
def test_a_bad_query_is_refused(query, message):
    with pytest.raises(NaffdriftError, match=message):
        Catalog("sqlite://").terms(**query)


def test_a_query_takes_thousands_of_tags_and_states_its_limits(catalog):
    tags = [f"tag{n}" for n in range(1200)]
    for name, own in (("all", tags), ("most", tags[1:])):
        catalog.add(name, random_representation(0), tags=own)
    assert [entry.name for entry in catalog.entries(tags=tags * 2, shipped=False)] == ["all"]
    with pytest.raises(NaffdriftError, match="at most 10,000 tags"):
        catalog.entries(tags=map(str, range(10_001)))
    with pytest.raises(NaffdriftError, match="at most 100 fundamentals"):
        catalog.terms(involves=[f"g{n}" for n in range(101)])
