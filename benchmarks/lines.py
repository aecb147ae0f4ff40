"""NAFF against REBOUND's frequency_analysis, nafflib and PyNAFF."""

import nafflib
import numpy as np
from peers import PEERS, TURN, with_pynaff, with_rebound
from racing import race, rms
from scipy.integrate import solve_ivp
from scipy.special import ellipe, ellipk

from naffdrift.core import naff, run_system, sliding_frequency

WINDOWS, LENGTH, SPACING = 128, 2048, 496


def rotation_rate(t):
    """The pendulum's frequency at those times, from its energy averaged over a turn."""

    def rate_and_action(energy):
        parameter, speed = 2 / (energy + 1), np.sqrt(2 * (energy + 1))
        return np.pi * speed / (2 * ellipk(parameter)), 2 * speed * ellipe(parameter) / np.pi

    def loss(_, energy):
        return -1e-5 * np.prod(rate_and_action(energy[0]))

    energy = solve_ivp(loss, (0, t[-1]), [1.5], t_eval=t, rtol=1e-12, atol=1e-12).y[0]
    return rate_and_action(energy)[0]


def row(work, seconds, errors, unit, target):
    peer = min((name for name in seconds if name != "ours"), key=seconds.get)
    return {
        "work": work,
        "against": f"{peer}, the fastest of REBOUND, nafflib and PyNAFF",
        "ours": seconds["ours"],
        "theirs": seconds[peer],
        "accuracy": f"{unit}: " + ", ".join(f"{name} {e:.3g}" for name, e in errors.items()),
        "target": target,
    }


def leading_frequencies():
    samples = run_system("pendulum").samples
    t, z, step = samples.t, samples.signal(), samples.step
    starts = SPACING * np.arange(WINDOWS)
    windows = [z[start : start + LENGTH].copy() for start in starts]
    middles = (starts + (LENGTH - 1) / 2) * step

    def ours():
        options = {"window": (LENGTH - 1) * step, "midpoints": middles, "estimate_errors": False}
        return sliding_frequency(t, z, **options).values * step

    contenders = {
        "ours": ours,
        "REBOUND": lambda: [with_rebound(w, 1)()[0][0] for w in windows],
        "nafflib": lambda: [TURN * nafflib.tune(w.real, -w.imag, window_order=1) for w in windows],
        "PyNAFF": lambda: [with_pynaff(w, 1)()[0][0] for w in windows],
    }
    seconds, found = race(contenders, rounds=15)
    true = rotation_rate(middles)
    errors = {name: rms(np.array(omega) / step - true) for name, omega in found.items()}
    work = "Leading frequency of 128 windows × 2,048 samples"
    return row(work, seconds, errors, "rms from the adiabatic frequency", "3× faster")


def fifty_lines():
    samples = run_system("la2004").samples
    z = samples.signal("z3")[samples.t >= -35e6][:32768].copy()
    n = np.arange(len(z), dtype=float)

    def ours():
        lines = naff(n, z, 50)
        return lines.frequencies, lines.amplitudes

    contenders = {"ours": ours} | {name: lambda p=p: p(z, 50)() for name, p in PEERS.items()}
    seconds, found = race(contenders, rounds=3)
    errors = {name: rms(z - np.exp(1j * np.outer(n, w)) @ a) for name, (w, a) in found.items()}
    return row("50 lines of 32,768 samples of z3", seconds, errors, "rms residual", "2× faster")


def run():
    return [leading_frequencies(), fifty_lines()]
