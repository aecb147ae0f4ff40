"""Where a result came from, over what interval, and how well: as values and in words."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.model.time import describe_interval
from .solution import Solution


def provenance(solution: Solution, variables: Iterable[str]) -> dict[str, dict[str, Any]]:
    return {variable: solution.facts(variable) for variable in variables}


def describe_provenance(solution: Solution, variables: Iterable[str]) -> str:
    """A line for each variable, then one for each source and work to cite."""
    lines, sources = [], []
    for variable, facts in provenance(solution, variables).items():
        error = "the table's own values, with a cubic spline between its rows"
        if "rms_error" in facts:
            unit = f" {facts['error_unit']}".rstrip()
            error = (
                f"error {facts['rms_error']:.2g}{unit} rms, "
                f"{facts['largest_error']:.2g}{unit} at worst"
            )
        interval = describe_interval(facts["interval_yr"], "yr")
        lines.append(f"{variable} of {solution.name}: {interval}; {error}.")
        sources += [
            ("Source", facts["description"] or facts["source"]),
            ("Cite", facts["citation"]),
        ]
    return "\n".join(lines + [f"{what}: {text}" for what, text in dict.fromkeys(sources) if text])
