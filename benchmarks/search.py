"""The choice of terms, against a plain greedy search and against itself on a far larger basis."""

import time
import tracemalloc
from dataclasses import replace

import numpy as np
from racing import race, rms

from naffdrift.core import Step, fit_samples, run_system
from naffdrift.core.pipeline.basis_drawing import draw_basis
from naffdrift.core.search.basis import Target

TERMS = 100


def plain_search(phases, indices, z):
    """Every candidate against every sample at each step, by BLAS: the time and the residual.

    The matrix is in single precision, which halves both its 15 GB and the time. Building it is
    not timed.
    """
    conjugates = np.empty((len(indices), len(z)), np.complex64)
    for start in range(0, len(indices), 200):
        angles = np.remainder(indices[start : start + 200] @ phases, 2 * np.pi).astype(np.float32)
        block = conjugates[start : start + 200]
        block.real, block.imag = np.cos(angles), -np.sin(angles)
    began = time.perf_counter()
    residual, directions = z.copy(), np.empty((TERMS, len(z)), complex)
    for count in range(TERMS):
        best = np.abs(conjugates @ residual.astype(np.complex64)).argmax()
        column, known = np.exp(1j * (indices[best] @ phases)), directions[:count]
        for _ in range(2):
            column -= (known @ column.conj()).conj() @ known
        directions[count] = column / np.linalg.norm(column)
        residual -= np.vdot(directions[count], residual) * directions[count]
    return time.perf_counter() - began, rms(residual)


def run():
    problem = run_system("la2004")
    samples, usual = problem.samples, problem.recipes[0]
    order_5 = {"base": Step("order", {"max_order": 5}), "max_libration_index": 2}
    large = replace(usual, basis=Step("libration", order_5))
    seconds, fits = race(
        {
            name: lambda r=r: fit_samples(samples, [r])["z3"]
            for name, r in enumerate([usual, large])
        },
        rounds=3,
    )
    tracemalloc.start()
    fit_samples(samples, [large])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    drifts = fits[0].pieces[0].drifts
    target = Target.of(samples, "z3", fits[0].interval, None)
    indices, many = (draw_basis(recipe, drifts, target).indices for recipe in (usual, large))
    phases = np.array([drift.phase(target.t) for drift in drifts])
    plain_seconds, plain_rms = plain_search(phases, indices.astype(float), target.z * target.scale)
    errors = [fits[n].accuracy.rms for n in (0, 1)]
    return [
        {
            "work": f"100 terms of z3, 40,001 samples, {len(indices):,} candidates",
            "against": "a plain greedy search by BLAS",
            "ours": seconds[0],
            "theirs": plain_seconds,
            "accuracy": f"rms residual: ours {errors[0]:.3g}, plain {plain_rms:.3g}",
            "target": "30× faster",
        },
        {
            "work": f"The same with {len(many):,} candidates",
            "against": f"ourselves with {len(indices):,}",
            "ours": seconds[1],
            "theirs": seconds[0],
            "accuracy": f"rms residual {errors[1]:.3g}; peak memory {peak / 1e9:.2f} GB",
            "target": "at most 10× the time, under 2 GB",
        },
    ]
