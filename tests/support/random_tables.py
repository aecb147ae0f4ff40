"""A random table in a random mix of the layouts that people use."""

import bz2
import gzip
import lzma

import numpy as np

PROSE = [
    "Holocene sea-surface temperatures of the subtropical Atlantic",
    "NOTE: please cite the original reference, of 2001, when using these data.",
    "400 samples were taken, at 2 cm intervals",
    "Smith, J., and K. Jones, 1998, Paleoceanography, 13, 412",
    "Latitude: 20.75",
    "Elevation = -2263",
    "The age model is that of the 2005 stack",
    "---------------------------------------",
    "",
]
AGE_HEADINGS = ["age_ka", "Age (ka)", "Age [ka BP]", "age_calkaBP", "Cal age (kyr BP)"]
NAMES = ["depth", "d18O", "δ13C", "SST", "Mg/Ca"]


def random_table(seed, most_rows=40):
    """The file's bytes, its ages in ka, and its columns of values by name, with NaN for none."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    count = rng.integers(8, most_rows)
    ages = np.round(pick(0.5, 3, 120) + pick(0.25, 1, 2.5) * np.arange(count), 2)[:: pick(1, -1)]
    names = rng.permutation(NAMES)[: rng.integers(1, 5)].tolist()
    values = {name: np.round(rng.normal(size=count) * pick(1, 40), 2) for name in names}
    style = pick("plain", "comments", "prose", "pangaea", "tfs")
    delimiter = "aligned" if style == "tfs" else pick(",", ";", "\t", " ", "aligned")
    is_spaced = delimiter in (" ", "aligned")
    mark = pick(".", ",") if delimiter in (";", "\t") else "."

    absent = pick("NaN", *["-999"] * (style in ("comments", "prose")), *[""] * (delimiter != " "))
    for name in names[1:]:
        values[name][rng.random(count) < pick(0, 0.2)] = np.nan
    columns = [(pick(*AGE_HEADINGS[:: 3 if is_spaced else 1]), ages), *values.items()]
    columns.insert(rng.integers(2), columns.pop(0))
    cells = [
        [name, *(absent if np.isnan(v) else f"{v:.2f}".replace(".", mark) for v in column)]
        for name, column in columns
    ]
    if pick(True, False, False):
        cells.insert(0, ["sample", *(pick("A", "#") + str(n) for n in range(count))])
    if delimiter == "aligned":
        header, *rows = ("".join(f"{c:>13}" for c in row) for row in zip(*cells, strict=True))
    else:
        header, *rows = (delimiter.join(row) for row in zip(*cells, strict=True))

    notes = [pick(*PROSE) for _ in range(rng.integers(12))]
    notes += ["Missing Value: -999"] * (absent == "-999")
    above = {
        "plain": [header],
        "comments": [*(f"# {note}" for note in notes), header],
        "prose": [*notes, "DATA:", "", header],
        "pangaea": ["/* DATA DESCRIPTION:", *notes, "*/", header],
        "tfs": ["@ Q1 %le 62.31", f"*{header[1:]}", "$ " + "  %le" * len(cells)],
    }[style]
    if pick(True, False, False):
        rows.insert(rng.integers(1, count), pick("", "# a pause", header))
    below = pick([], [], [""], ["", "End of data"])
    text = pick("\n", "\r\n", "\r").join([*above, *rows, *below])
    data = text.encode(pick("utf-8", "utf-8-sig", "utf-16"))
    return pick(bytes, bytes, gzip.compress, bz2.compress, lzma.compress)(data), ages, values
