"""Chooses the plain lines that can be added all at once, with no review."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...spectral.noise.excess import Excess
from ...spectral.noise.priors import surprise
from ...support.arrays import Array
from .account import Account, Band
from .fitting import GROUP
from .lines import Kind, Lines, steady_phase
from .naming import Named, minor_power

# In bins: the room that a new line takes on either side.
_ROOM = 3.0


class Batch:
    """Combinations and lone steady lines that are clear of the model's lines and of one another."""

    def __init__(self, account: Account, signal: int) -> None:
        self._account, self._signal = account, signal
        self._transform, model = account.noises[signal].transform, account.model
        lengths = [len(own.series) for own in model.envelopes[signal]] + model.degrees(signal)
        self._paths, self._reaches = [*account.paths[signal]], [*(1.5 + lengths / np.pi)]
        self.named: list[Named] = []
        self.lone: list[Excess] = []

    def add_names(self, names: Sequence[Named], places: Sequence[Excess], room: int) -> None:
        """Take each name that beats a free line in its place, and is not another's leakage."""
        spikes = [(e.centre, e.power, self._margin(e), e.is_lone) for e in places if e.reach == 1]
        centres, powers, margins, is_lone = np.reshape(spikes, (-1, 4)).T
        minor = minor_power(self._account.model, self._signal)
        for name in names:
            gaps = np.abs(name.path[:, None] - centres).min(axis=0)
            is_as_good = (margins > 0) & (powers > 0.8 * name.power)
            # A minor line gets no review, so a free one is a rival only if it is plain.
            is_better = (margins > name.margin) & ((is_lone > 0) | (name.power >= minor))
            is_rival = (gaps < 1.5) & (is_better | (is_as_good & (not name.is_usual)))
            needed = name.power * np.maximum(1, 2 * gaps**2 * (gaps > GROUP))
            is_beaten = (is_rival | ((gaps > 1) & (powers > needed))).any()
            reach = 1.0 if name.power < minor else np.inf
            if len(self.named) < room and not is_beaten and self.is_clear(name.path, reach):
                self.named.append(name)
                self._occupy(name.path)

    def add_lone(self, places: Sequence[Excess], room: int) -> None:
        for own in places:
            is_sure = own.is_lone and (own.is_sharp or self._margin(own) > 2)
            if is_sure and len(self.named) + len(self.lone) < room and self.is_clear(own.centre):
                self.lone.append(own)
                self._occupy(np.full(len(self._paths[0]), own.centre))

    def is_clear(self, path: Array | float, reach: float = np.inf) -> bool:
        """Whether a path keeps away from every line for two thirds of the time."""
        gaps = np.sort(np.abs(np.array(self._paths) - path))[:, len(self._paths[0]) // 3]
        return bool((gaps > np.minimum(self._reaches, reach)).all())

    def covers(self, place: float) -> bool:
        return any(low < place < high for low, high in self.bands())

    def bands(self) -> list[Band]:
        paths = [own.path for own in self.named] + [np.array(own.centre) for own in self.lone]
        return [(own.min() - _ROOM, own.max() + _ROOM) for own in paths]

    def model(self) -> Lines:
        model, signal = self._account.model, self._signal
        indices = np.reshape([own.index for own in self.named], (-1, len(model.drifts))).astype(int)
        # If the strongest line swells or fades, its combinations will too.
        strongest = max(model.envelopes[signal][1:], key=lambda own: own.strength, default=None)
        kind: Kind = "real" if strongest and strongest.kind in ("real", "decay") else "constant"
        phases = [steady_phase(self._transform, own.centre) for own in self.lone]
        return model.with_named(signal, indices, kind).with_free(signal, phases)

    def _margin(self, own: Excess) -> float:
        """Return about what a free line would lower the score by."""
        cost = 1 + 1.5 * np.log1p(own.gain) + surprise(self._transform, own.centre)
        return float(own.gain - cost)

    def _occupy(self, path: Array) -> None:
        self._paths.append(path)
        self._reaches.append(_ROOM)
