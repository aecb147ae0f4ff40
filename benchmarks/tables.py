"""The time to read a table, beside pandas and calamine, and to write one, beside pandas.

    python benchmarks/tables.py

Ours is the whole of ``read_file``: it also finds the table and the time's grid, checks the values
and takes the file's SHA-256. The peers only return the cells.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook
from racing import race

from naffdrift import Earth
from naffdrift.cli import main as command
from naffdrift.core import read_file

LAYOUTS = {
    "17 digits": ({}, {}),
    "3 decimals": ({"float_format": "%.3f"}, {}),
    "decimal commas": ({"sep": ";", "decimal": ","},) * 2,
    "spaces": ({"sep": " ", "float_format": "%.9e"}, {"sep": r"\s+"}),
}


def series(rows):
    t = 0.25 * np.arange(rows)
    return pd.DataFrame({"t": t, "x": np.cos(t) + np.random.default_rng(0).normal(0, 0.1, rows)})


def report(name, rows, peer, ours, theirs, rounds=9):
    best, _ = race({"ours": ours, "theirs": theirs}, rounds)
    times = " | ".join(f"{1000 * best[who]:,.1f}" for who in ("ours", "theirs"))
    print(f"| {name} | {rows:,} | {peer} | {times} | {best['ours'] / best['theirs']:.2f} |")


def sheet_of(path):
    return (
        CalamineWorkbook.from_path(path).get_sheet_by_index(0, load_merged_cells=False).to_python()
    )


def orbit_through_pandas(source, target):
    table = pd.read_csv(source)
    elements = Earth().elements(table["age_ka"].to_numpy(), time_unit="ka")
    table.join(elements.to_pandas()).to_csv(target, index=False)


def main(folder):
    path, book = Path(folder, "table.csv"), Path(folder, "table.xlsx")
    print("| Table | Rows | Peer | Ours, ms | Peer's, ms | Ratio |\n|---|---|---|---|---|---|")
    ours = partial(read_file, path)
    for rows in (1000, 1_000_000):
        for name, (written, read) in LAYOUTS.items():
            series(rows).to_csv(path, index=False, **written)
            report(name, rows, "pandas", ours, partial(pd.read_csv, path, **read))
    dates = pd.date_range("2000-01-01", periods=200_000, freq="h")
    for name, form in (("ISO dates", "%Y-%m-%d %H:%M:%S"), ("day.month.year", "%d.%m.%Y %H:%M")):
        series(len(dates)).assign(t=dates).to_csv(path, index=False, date_format=form)
        # pandas is fastest on ISO dates if it is not told their format.
        told = {} if "ISO" in name else {"date_format": form}
        theirs = partial(pd.read_csv, path, parse_dates=["t"], **told)
        report(name, len(dates), "pandas", ours, theirs)
    for rows in (1000, 200_000):
        series(rows).to_excel(book, index=False)
        report("xlsx", rows, "calamine", partial(read_file, book), partial(sheet_of, book))
    ages = np.linspace(0, 3000, 1_000_000)
    pd.DataFrame({"depth_m": ages / 30, "age_ka": ages}).to_csv(path, index=False)
    target = Path(folder, "orbit.csv")
    line = ["orbit", "--epochs", str(path), "--output", str(target)]
    ours, theirs = (
        partial(command, line, standalone_mode=False),
        partial(orbit_through_pandas, path, target),
    )
    report("`orbit --epochs`, to CSV", len(ages), "pandas", ours, theirs, rounds=1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
