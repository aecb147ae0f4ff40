"""What times that lie on no grid mean for a fit: their aliases, and lines beyond its usual reach.

Aliases lie at the offsets of the spectral window's peaks (Deeming 1975, Ap&SS 36, 137).
"""

from __future__ import annotations

from ..search.basis import Target
from ..spectral.lines.analysis import alias_warning
from ..spectral.lines.measuring import measure_lines

# Nearer peaks of the window are the fringes of its own main lobe.
_NEAREST_BINS = 8
_MOST_LINES, _SAMPLES_FOR_A_LINE = 24, 30
# A line with a higher false-alarm probability does not widen a fit.
_SURE_CHANCE = 1e-3


def has_aliases(target: Target) -> bool:
    """Whether the spectral window has a strong alias. Those of a grid are exact, and are folded."""
    if target.grid.is_regular:
        return False
    sampling = target.sampling(order=0)
    return bool((sampling.aliases[0] > _NEAREST_BINS * sampling.bin).any())


def sure_frequencies(target: Target) -> tuple[list[float], str | None]:
    """Return the significant lines that ``naff`` finds at times on no grid, and any alias warning.

    It searches as far as the times can tell, which a fit could not afford in each of its rounds.
    """
    if target.grid.is_regular:
        return [], None
    count = min(_MOST_LINES, 1 + len(target.t) // _SAMPLES_FOR_A_LINE)
    evidence = measure_lines(target.t, target.z, count, band=target.band, sigma=target.sigma)
    if not evidence.found.reported:
        return [], None
    is_sure = evidence.uncertainty.false_alarm[evidence.rows] < _SURE_CHANCE
    sure = evidence.found.frequencies[0, evidence.rows[is_sure]].tolist()
    return sure, alias_warning(evidence) if sure else None
