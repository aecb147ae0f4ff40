"""What each published solution is, what to cite for it, and how far it can be trusted.

The limits are measured, and a test repeats the measurement. An older solution is trusted until its
eccentricity diverges from La2004's. La2004 and its successors are trusted until they have diverged
from over half of that group. Mars is trusted until the obliquities of La2003 and La2004 diverge.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...core import Source
from ..tables.file_reading import checksum


@dataclass(frozen=True)
class Publication:
    description: str
    citation: str
    valid_myr: tuple[float, float] | None

    def facts(self, files: Sequence[Path]) -> dict[str, Any]:
        """Return the source and the range of validity, as keyword arguments of ``Solution``."""
        name = " + ".join(file.name for file in files)
        valid = self.valid_myr and (1e6 * self.valid_myr[0], 1e6 * self.valid_myr[1])
        source = Source(name, checksum(files) if files else "", self.description, self.citation)
        return {"source": source, "valid": valid}


BERGER_1978 = Publication(
    "Berger's series of 1978, whose time runs from 1950.",
    "Berger, A. 1978, J. Atmos. Sci. 35, 2362",
    (-0.2, 0.3),
)
BERGER_1991 = Publication(
    "Berger and Loutre's solution of 1991, whose time runs from 1950.",
    "Berger, A. & Loutre, M. F. 1991, Quat. Sci. Rev. 10, 297",
    (-2.8, 2.1),
)
LA93 = Publication("La93.", "Laskar, J., Joutel, F. & Boudin, F. 1993, A&A 270, 522", (-5.5, 5.5))
LA2004 = Publication(
    "La2004.", "Laskar, J., Robutel, P., Joutel, F., et al. 2004, A&A 428, 261", (-32, math.inf)
)
LA2010 = Publication(
    "La2010.",
    "Laskar, J., Fienga, A., Gastineau, M. & Manche, H. 2011, A&A 532, A89",
    (-40, math.inf),
)
LA2011 = Publication(
    "La2011.",
    "Laskar, J., Gastineau, M., Delisle, J.-B., et al. 2011, A&A 532, L4",
    (-40, math.inf),
)
ZB18A = Publication(
    "ZB18a.", "Zeebe, R. E. & Lourens, L. J. 2019, Science 365, 926", (-40, math.inf)
)
# The limit is that of ZB17e.
ZEEBE = Publication(
    "One of Zeebe's solutions.",
    "Zeebe, R. E. 2017, AJ 154, 193 for ZB17; Zeebe, R. E. & Lourens, L. J. 2019, Science 365, 926 "
    "for ZB18a",
    (-33, math.inf),
)
SNVEC = Publication(
    "The spin axis by snvec, on one of Zeebe's solutions.",
    "Zeebe, R. E. & Lourens, L. J. 2022, Paleoceanogr. Paleoclimatol. 37, e2021PA004349",
    ZEEBE.valid_myr,
)
MARS = Publication(
    "Mars, by Laskar and others.",
    "Laskar, J., Correia, A. C. M., Gastineau, M., et al. 2004, Icarus 170, 343",
    (-2.7, 2.7),
)
UNKNOWN = Publication("A table of climatic elements.", "", None)
