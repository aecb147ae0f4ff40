"""What a search prepares once for all the signals that share their times and options."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy.fft import fft, next_fast_len, rfft

from ...model.time.intervals import Interval
from ...support.arrays import Array
from ..kernel.fitting.pair_sums import OVERSAMPLING, POINTS, VARIANCE
from ..kernel.records import ROW, SETUP, USUAL_OUTSIDERS
from ..kernel.tone_sums import TURN
from ..sampling import NEARLY_FULL, Sampling
from ..tones import skirt
from ..window import cosine_series, trend_polynomials

FADING_SHARE = 8
"""A damped line may be as broad as if it had so many times fewer samples."""
# A line that fades within a few samples is only a spike of noise. One that grows by more than
# _MOST_GROWTH e-foldings over the span would start below the smallest float.
_SAMPLES_PER_FADING, _MOST_GROWTH = 3, 100
# Spectra are matched to these e-foldings over the span. Between two, a peak loses up to an eighth.
_DECAY_RATES = np.array([0, -8, *8.0 ** np.arange(1, 8)])
# These are the relative rounding errors of sums in closed form, and of all others.
_CLOSED_ROUNDING, _OTHER_ROUNDING = 1e-15, 1e-14
# The highest peak of a sampled spectrum need not fit best, so those that reach the first share of
# it are tried too. The second holds at uneven times, if they are few or have strong aliases.
_RIVAL, _RIVAL_AMONG_ALIASES, _FEW_SAMPLES = 0.95, 0.8, 300
# Beyond the usual lines outside a band, so many more are fitted. Each counts only as this many
# times its leakage into the band.
_LEAKING_OUTSIDERS, _LEAKAGE_WEIGHT = 40, 100
_MOST_SPANS = 4096
# Longer plans take little time beside their search, and would fill the memory.
_LONGEST_KEPT = 1 << 16


class Plan:
    """The weights, the trend and the limits of a search, in the form that the kernel takes.

    Samples that nearly fill a grid are laid out on it, with a weight of 0 in each gap.
    """

    def __init__(
        self,
        sampling: Sampling,
        terms: int,
        trend_degree: int | None = None,
        outsiders: int = USUAL_OUTSIDERS,
        weights: Array | None = None,
    ) -> None:
        """``weights`` replace those of an even sampling: a row for all signals, or for each."""
        self.sampling, self.terms, places = sampling, terms, sampling.places
        self._options, self._with_trend = (outsiders, weights), dict[int, Plan]()
        self.parts = 1 if sampling.real else 2
        is_distinct = places is not None and bool(np.diff(places).all())
        self.is_gridded = is_distinct and sampling.filled_share > NEARLY_FULL
        is_unweighted = weights is None and sampling.is_even and not np.ptp(sampling.variances)
        is_plain = is_unweighted and not sampling.damped
        half_span, self._tau = sampling.tau[-1], sampling.tau
        if self.is_gridded and not sampling.is_even:
            self._tau = np.arange(2 * half_span + 1) - half_span
        self._weights = self.laid_out(sampling.weights)[None] if weights is None else weights
        count = len(self._tau)

        setup = self.setup = np.zeros(1, SETUP).view(np.recarray)[0]
        setup.samples, setup.half_span, setup.bin = count, half_span, sampling.bin / TURN
        setup.is_real, setup.is_damped, setup.order = sampling.real, sampling.damped, sampling.order
        setup.is_smooth = sampling.order > 0 and not sampling.damped
        # A real signal's mean is always fitted.
        setup.polynomials = sampling.real if trend_degree is None else trend_degree + 1
        # A polynomial of degree d holds about d/3 cycles, and would cancel any slower line.
        setup.slowest = 0 if trend_degree is None else setup.polynomials / 3 * setup.bin
        setup.rounding = _CLOSED_ROUNDING if is_plain and not trend_degree else _OTHER_ROUNDING
        setup.fastest_decay = count / _SAMPLES_PER_FADING / (2 * half_span) / TURN
        setup.fastest_growth = min(setup.fastest_decay, _MOST_GROWTH / (2 * half_span) / TURN)
        self._plan_spectra(is_unweighted)
        self._plan_limits(outsiders)
        self._plan_band()

        polynomials = trend_polynomials(self._tau, self._weights, setup.polynomials)
        self.window = _padded(np.stack([self._weights, *polynomials], axis=1))
        """For each row of weights: those, and then the trend's polynomials."""
        self.padded_tau = _padded(self._tau)
        self.tau = None if self.is_gridded else self.padded_tau
        self.sources: tuple[Array | None, ...] = (
            self._harmonics() if is_plain else None,
            self._harmonics() if is_unweighted and not is_plain else None,
            self._transforms()
            if self.is_gridded and not (is_unweighted or sampling.damped)
            else None,
        )
        """The arguments of ``descend`` that give the inner products of tones."""
        is_direct = all(source is None for source in self.sources)
        self.sources += (self.padded_tau if is_direct else None,)
        self.work = (count * (self.slots if is_direct else 1) + self.slots**2) * self.slots
        """About how many multiplications one step of one signal takes, at most."""
        self.may_hide_lines, self.is_real = bool(setup.may_hide_lines), sampling.real
        self.has_aliases = bool(sampling.aliases[0].size)
        self.setups = np.array([setup], SETUP)
        self.setup = self.setups[0]

    def with_trend(self, degree: int) -> Plan:
        if degree not in self._with_trend:
            self._with_trend[degree] = Plan(self.sampling, self.terms, degree, *self._options)
        return self._with_trend[degree]

    def _plan_spectra(self, is_unweighted: bool) -> None:
        setup, sampling = self.setup, self.sampling
        setup.fft_size, setup.is_on_grid = sampling.size, sampling.places is not None
        if self.is_gridded:
            is_tapered = is_unweighted and sampling.order > 0
            setup.fft_size = 2 * next_fast_len(-(-setup.samples // (1 + is_tapered)), real=True)
        setup.spacing, setup.origin = 1 / setup.fft_size, setup.half_span * setup.is_on_grid
        self.length = int(setup.fft_size if self.is_gridded else setup.samples)
        """The number of tapered samples in a transform."""
        self._last = int(setup.fft_size // 2 if self.is_gridded else sampling.modes[-2])
        rates = _DECAY_RATES[: None if sampling.damped else 1] / (2 * setup.half_span) / TURN
        self.rates = rates[(-setup.fastest_growth < rates) & (rates < setup.fastest_decay)]
        if not is_unweighted:
            heights = (
                np.abs(rfft(self._weights, self.length)).max(axis=0)
                if self.is_gridded
                else sampling.window_heights
            )
            bins = np.arange(len(heights)) * setup.spacing / setup.bin
            is_far = bins > 2 + sampling.order
            setup.side_lobes = (heights[is_far] - skirt(bins[is_far], 0, setup.is_smooth)).max(
                initial=0
            )

    def _plan_limits(self, outsiders: int) -> None:
        setup, sampling, count = self.setup, self.sampling, int(self.setup.samples)
        samples_each = 4 // self.parts * max(sampling.order, 1) + sampling.damped
        most = max(1, count // samples_each)
        if sampling.band is not None and outsiders:
            setup.usual_outsiders = outsiders
            setup.most_outsiders = min(outsiders + _LEAKING_OUTSIDERS, most // 2)
        setup.terms, setup.most_lines = self.terms, min(most, self.terms + setup.most_outsiders)
        self.slots = int(setup.most_lines)
        # White noise exceeds this multiple of its median power in about one spectrum in 1,000.
        setup.noise_ratio = (math.log(count) + 8) / math.log(2)
        # At uneven times the leakage of the lines not yet found can look like noise. A line that
        # fades early is broad, as if it had fewer samples.
        is_few = (
            count / (FADING_SHARE if sampling.damped else 1) < 4 * self.terms * setup.noise_ratio
        )
        setup.may_hide_lines = is_few and (sampling.damped or not self.is_gridded)
        is_treacherous = count < _FEW_SAMPLES or sampling.aliases[0].size > 0
        setup.is_one_at_a_time = is_treacherous and sampling.filled_share <= NEARLY_FULL
        setup.rival_share = _RIVAL_AMONG_ALIASES if setup.is_one_at_a_time else _RIVAL
        setup.usual = 1 if setup.is_on_grid else sampling.usual * sampling.unit / TURN

    def _plan_band(self) -> None:
        setup, band = self.setup, self.sampling.band
        self.bands = np.empty((2, 0), np.float32)
        if band is None:
            return
        setup.has_band, setup.low, setup.high = True, band[0] / TURN, band[1] / TURN
        offsets = self.frequencies - (setup.low + setup.high) / 2
        offsets -= 0 if setup.is_real else np.rint(offsets)
        beyond = np.abs(offsets) - (setup.high - setup.low) / 2
        leakage = skirt(beyond / setup.bin, 0, setup.is_smooth) + setup.side_lobes
        # A line within the band may have its highest mode half a spacing outside.
        weights = beyond <= setup.spacing / 2, np.minimum(_LEAKAGE_WEIGHT * leakage, 1) ** 2
        self.bands = np.array(weights, np.float32)

    @cached_property
    def frequencies(self) -> Array:
        """The frequency of each mode of a spectrum."""
        return self._in_order(np.arange(-self._last, self._last + 1)) * self.setup["spacing"]

    def _in_order(self, by_mode: Array) -> Array:
        """Put values at ascending modes in the kernel's order, which is that of an FFT."""
        if self.sampling.real:
            return by_mode[-self._last - 1 :]
        return np.concatenate(
            [by_mode[self._last :], by_mode[int(self.setup["is_on_grid"]) : self._last]]
        )

    def _harmonics(self) -> Array:
        count = int(self.setup.samples)
        shifts, sizes = cosine_series(count, self.sampling.order, self.sampling.damped)
        sizes /= (sizes @ (count * np.sinc(count * shifts) / np.sinc(shifts))).real
        harmonics = np.zeros((1 + len(shifts), 5))
        harmonics[1:, :3] = np.column_stack([shifts, sizes.real, sizes.imag])
        # The Taylor series of sin(N·h)/sin(h) is the quotient of those of the two sines.
        sine = np.array([(-1) ** n / math.factorial(2 * n + 1) for n in range(5)])
        for n in range(5):
            harmonics[0, n] = (
                sine[n] * float(count) ** (2 * n + 1) - harmonics[0, :n] @ sine[n:0:-1]
            )
        return harmonics

    def _transforms(self) -> Array:
        size = 2 * next_fast_len(OVERSAMPLING * len(self._tau) // 2 + 1, real=True)
        gaussian = np.exp(-2 * VARIANCE * (np.pi * self._tau / size) ** 2) * np.sqrt(
            TURN * VARIANCE
        )
        modes = np.arange(-size // 2 - POINTS, size // 2 + POINTS)
        # Whole numbers keep the phase of the middle exact.
        turned = np.exp(-1j * np.pi / size * (modes * (len(self._tau) - 1) % (2 * size)))
        values = fft(self._weights / gaussian, size).take(-modes, axis=1, mode="wrap") * turned
        return np.stack([values.real, values.imag], axis=1)

    def laid_out(self, values: Array) -> Array:
        """Put values at the samples on the grid, if that has gaps."""
        if len(values) == len(self._tau):
            return values
        on_grid = np.zeros(len(self._tau), values.dtype)
        on_grid[self.sampling.places] = values
        return on_grid

    def transform(self, tapered: Array) -> Array:
        """Return the spectra of rows of tapered samples, for each decay rate.

        Complex numbers come and go as pairs of real ones, in single precision.
        """
        if not self.is_real:
            tapered = tapered.view(np.complex64)
        if len(self.rates) > 1:
            tapered = tapered * self._envelopes
        if self.is_gridded:
            spectra = rfft(tapered) if self.is_real else fft(tapered, overwrite_x=True)
        else:
            rows, sampling = tapered.reshape(-1, self.length), self.sampling
            listed = [self._in_order(sampling.transform(row, sampling.modes)[1:-1]) for row in rows]
            spectra = np.array(listed, np.complex64).reshape(*tapered.shape[:2], -1)
        return spectra.view(np.float32)

    @cached_property
    def _envelopes(self) -> Array:
        """For each decay rate, the factors that match a spectrum to tones of unit power."""
        exponents = -TURN * np.outer(self.rates, self._tau)
        shapes = np.exp(exponents - exponents.max(axis=1, keepdims=True))
        shapes /= np.sqrt(shapes**2 @ self._weights.mean(axis=0) + 1e-30)[:, None]
        shapes = np.where(shapes > 1e-12, shapes, 0).astype(np.float32)
        return np.pad(shapes, ((0, 0), (0, self.length - len(self._tau))))

    @cached_property
    def totals(self) -> Array:
        """For each row of weights, the running sums of w and w·τ over equal spans of time."""
        half_span = self._tau[-1]
        edges = np.linspace(-half_span, half_span, _MOST_SPANS + 1)
        ends = np.append(np.searchsorted(self._tau, edges[:-1]), len(self._tau))
        moments = np.stack([self._weights, self._weights * self._tau], axis=1)
        totals = np.cumsum(np.pad(moments, ((0, 0), (0, 0), (1, 0))), axis=2)
        return totals if self.is_gridded and len(self._tau) < _MOST_SPANS else totals.take(ends, 2)


def _padded(values: Array) -> Array:
    result = np.zeros((*values.shape[:-1], -(-values.shape[-1] // ROW) * ROW))
    result[..., : values.shape[-1]] = values
    return result


def even_plan(
    count: int,
    real: bool,
    order: int,
    terms: int,
    trend_degree: int | None = None,
    damped: bool = False,
    band: Interval | None = None,
    outsiders: int = USUAL_OUTSIDERS,
) -> Plan:
    """Return the plan for even samples without weights. The band is in radians per step."""
    make = _kept_plan if count <= _LONGEST_KEPT else _kept_plan.__wrapped__
    return make(count, real, order, terms, trend_degree, damped, band, outsiders)


@lru_cache(maxsize=16)
def _kept_plan(
    count: int,
    real: bool,
    order: int,
    terms: int,
    trend_degree: int | None,
    damped: bool,
    band: Interval | None,
    outsiders: int,
) -> Plan:
    sampling = Sampling(np.arange(float(count)), real, order, band=band, damped=damped)
    return Plan(sampling, terms, trend_degree, outsiders)
