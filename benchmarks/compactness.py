"""Error against stored bytes for four ways to keep La2004's z3 over -35..+5 Myr.

Prints the points, and draws them in the file named on the command line.
"""

import sys

import numpy as np
from numpy.polynomial import chebyshev
from racing import rms
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from naffdrift.core import fit_samples, naff, run_system
from naffdrift.plots.style import PALETTE, new_figure, save_figure

FLOAT = 8


def stored_bytes(rep):
    """Amplitudes, the series in use, and a byte for each degree, fundamental and multiple."""
    total = 0
    for piece in rep.pieces:
        used = [drift for drift, k in zip(piece.drifts, piece.indices.T, strict=True) if k.any()]
        total += FLOAT * (2 + sum(len(drift.coefficients) for drift in used))
        total += (2 * FLOAT + 1) * len(piece.terms) + 2 * np.count_nonzero(piece.indices)
    return total


def drifting(problem):
    for terms in (10, 25, 50, 100, 200, 400):
        recipe = problem.recipes[0].override(terms=terms, refine=True)
        rep = fit_samples(problem.samples, [recipe])["z3"]
        yield stored_bytes(rep), rep.accuracy.rms


def constant(t, z):
    """The best that constant frequencies can do: fitted all together, even where they cancel.

    There is no window, since the error is judged up to the ends. Lines of the residual are added
    a few at a time, and every tenth sample is enough to fit them.
    """
    t, omega = (t - t.mean()) / np.ptp(t), np.empty(0)
    few, residual = slice(None, None, 10), z
    for terms in (5, 10, 25, 50, 100, 200, 400):
        while len(omega) < terms:
            more = min(terms - len(omega), 1 + len(omega) // 8)
            added = naff(t[few], residual[few], more, window_order=0).frequencies
            omega = freely_fitted(t[few], z[few], np.append(omega, added))
            tones = np.exp(1j * np.outer(t, omega))
            residual = z - tones @ np.linalg.lstsq(tones, z)[0]
        yield 3 * FLOAT * len(omega), rms(residual)


def freely_fitted(t, z, omega):
    """Refine frequencies by variable projection, with Kaufman's Jacobian (1975, BIT 15, 49)."""

    def project(omega):
        tones = np.exp(1j * np.outer(t, omega))
        return tones, *np.linalg.qr(tones)

    def misses(omega):
        q = project(omega)[1]
        return (z - q @ (q.conj().T @ z)).view(float)

    def slopes(omega):
        tones, q, r = project(omega)
        moved = -1j * t[:, None] * tones * np.linalg.solve(r, q.conj().T @ z)
        return np.ascontiguousarray((moved - q @ (q.conj().T @ moved)).T).view(float).T

    return least_squares(misses, omega, slopes, x_scale="jac", gtol=None, max_nfev=12).x


def piecewise_chebyshev(z, degree=63):
    for pieces in (20, 28, 36, 44, 52, 64, 80, 120):
        errors = []
        for run in np.array_split(z, pieces):
            design = chebyshev.chebvander(np.linspace(-1, 1, len(run)), degree)
            errors.append(run - design @ np.linalg.lstsq(design, run)[0])
        yield 2 * FLOAT * (degree + 1) * pieces, rms(np.concatenate(errors))


def splined_table(t, z):
    for stride in (25, 20, 16, 10, 8, 5, 4, 2):
        yield 2 * FLOAT * len(t[::stride]), rms(CubicSpline(t[::stride], z[::stride])(t) - z)


def main(path):
    problem = run_system("la2004")
    inside = np.abs(problem.samples.t + 15e6) <= 20e6
    t, z = problem.samples.t[inside], problem.samples.signal("z3")[inside]
    curves = {
        "naffdrift, refined": drifting(problem),
        "constant frequencies, freely fitted": constant(t, z),
        "piecewise Chebyshev series": piecewise_chebyshev(z),
        "cubic spline of a thinned table": splined_table(t, z),
    }
    figure, (axes,) = new_figure(1, 1, (7, 4.2))
    for (label, points), colour, marker in zip(curves.items(), PALETTE, "os^D", strict=False):
        sizes, errors = zip(*points, strict=True)
        print(
            label,
            *(f"{size}: {error:.2e}" for size, error in zip(sizes, errors, strict=True)),
            sep="\n  ",
        )
        axes.loglog(sizes, errors, marker=marker, markersize=4, color=colour, label=label)
    axes.set(xlabel="Stored bytes", ylabel="rms error on all 40,001 samples")
    axes.set_title("La2004's z3, −35 to +5 Myr")
    axes.legend(loc="lower left")
    save_figure(figure, path)


if __name__ == "__main__":
    main(sys.argv[1])
