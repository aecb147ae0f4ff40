"""Finds the fundamentals and terms of signals on one interval, with nothing known beforehand.

The first stage measures. The second describes what is left, and runs only for a tolerance, or if
the residual is the chaos round the lines.
"""

from __future__ import annotations

from dataclasses import replace

from .describing.rounds import Describing
from .measuring.findings import measure
from .simplification import in_reading_order
from .task import Findings, Task


def discover(task: Task) -> Findings:
    """Return the fundamentals and terms of a task's signals.

    Unless the user chose J, a result that is far from its tolerance is left rough, since its
    interval will be split.
    """
    found, steering = measure(task), task.steering
    if task.has_tolerance or found.is_chaotic or found.is_unfinished:
        found = Describing(task, found).run()
    # A generator or a filter may count on the order in which it saw the fundamentals.
    if steering.has_bounds or steering.sampled:
        return found
    return replace(found, model=in_reading_order(found.model, steering.given))
