"""Every solution that can be named, with what it offers."""

from __future__ import annotations

import math
import warnings
from typing import Any

from ...core import NaffdriftError, NaffdriftWarning
from ...core.hooks import named_solution, solution_names
from .ephemeris import Ephemeris
from .opening import Where, as_catalog, stored_names
from .provenance import describe_error, provenance
from .stored import stored_solution


def list_solutions(catalog: Where = None) -> list[dict[str, Any]]:
    """List the shipped solutions, those of plugins and your own, as ``naffdrift solutions`` does.

    Parameters
    ----------
    catalog : Catalog, str or path, optional
        A catalogue, or its URL.

    Returns
    -------
    list of dict
        For each its ``name``, ``body``, ``from_myr``, ``to_myr``, ``trusted_from_myr``,
        ``trusted_to_myr``, ``quantities``, ``error``, ``installed`` and ``citation``. The error is
        that of our formulas against the solution, and not the solution's own.

    Examples
    --------
    >>> from naffdrift.evaluator import list_solutions
    >>> [found["name"] for found in list_solutions() if found["body"] == "Mars"][0]
    'mars-la2004'
    """
    entries, rows = as_catalog(catalog), []
    for name in dict.fromkeys([*solution_names(), *stored_names(entries)]):
        try:
            solution = stored_solution(name, entries) or named_solution(name)
            rows.append(_row(Ephemeris(name, solution)))
        except NaffdriftError as error:
            warnings.warn(f"{name} is left out. {error}", NaffdriftWarning, stacklevel=2)
    return rows


def _row(ephemeris: Ephemeris) -> dict[str, Any]:
    facts, span = provenance(ephemeris, ephemeris.available()), ephemeris.span
    valid = ephemeris.solution.valid or (math.nan, math.nan)
    trusted = [None if math.isnan(end) else min(max(end, span[0]), span[1]) / 1e6 for end in valid]
    errors = [
        f"{name} {describe_error(each)}" for name, each in facts.items() if each.get("rms_error")
    ]
    return {
        "name": ephemeris.name,
        "body": ephemeris.body.name,
        "from_myr": span[0] / 1e6,
        "to_myr": span[1] / 1e6,
        "trusted_from_myr": trusted[0],
        "trusted_to_myr": trusted[1],
        "quantities": " ".join(_quantities(ephemeris)),
        "error": "; ".join(errors) or "none",
        "installed": not ephemeris.solution.missing,
        "citation": "; ".join(dict.fromkeys(filter(None, (f["citation"] for f in facts.values())))),
    }


def _quantities(ephemeris: Ephemeris) -> list[str]:
    needs = {
        "eccentricity": [ephemeris.of_eccentricity],
        "obliquity": ["obliquity"],
        "precession": ephemeris.of_date,
        "insolation": ephemeris.climate_variables(),
        **{name: [name] for name in ("z3", "zeta3", "inclination_to_solar_equator")},
    }
    return [name for name, variables in needs.items() if ephemeris.has(variables)]
