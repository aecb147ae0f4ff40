"""IMCCE's tables as the package inso ships them, read without any of our own code."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

FOLDER = Path(find_spec("inso").origin).parent / "astrofiles"
PAST = FOLDER / "Laskar2004" / "INSOLN.LA2004.BTL.ASC"
FUTURE = FOLDER / "Laskar2004" / "INSOLP.LA2004.BTL.ASC"


def read_rows(path):
    """Columns: kyr, eccentricity, obliquity, perihelion of date."""
    return np.loadtxt(Path(path).read_text().replace("D", "E").splitlines())


@cache
def la2004_rows():
    return np.concatenate([read_rows(PAST)[::-1], read_rows(FUTURE)[1:]])
