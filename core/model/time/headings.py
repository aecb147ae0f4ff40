"""What a column's heading says: whether it names a time, an age or a depth, and in what unit.

``WORDS`` is the one list of such names. The calculator page gets it too, so its patterns keep to
what Python and JavaScript share, and the page's ``headings.js`` follows ``_read`` step by step.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

from .cf_units import CfUnit
from .depths import metres_in
from .units import UNIT_NAMES, TimeUnit, astronomical_unit

WORDS = {
    "age": "[aâ]ges?|alter",
    "time": "t|times?|epoch|turns?|years?|m?jd|jd(tdb|tt|ut)|date|datetime|timestamp|temps|zeit",
    # These may precede the name of a time, as in "model age".
    "qualifier": "cal|calibrated|calendar|model|median|mean|tuned|gas|ice",
    # Alone, any other unit this short may well be a component or a chemical element: my, Ce, Ga.
    "shortUnit": "ka|ma|yr|bp",
    "joined": "(ages?|time)(.+)",
    "counted": r"(seconds?|minutes?|hours?|days?|weeks?|months?|years?|k?yrs?)"
    r" (since|after|from|ref|@) [-+]?\d.*",
    "depth": "depth|tiefe|profondeur|mbsf|mcd|a?rmcd|cmbsf",
    "height": "height|elevation|altitude|höhe|hauteur",
    "count": r"|#|index|row|unnamed: 0|(sample|specimen)([ ._]?(id|no|nr|number|#)\.?)?|id|n[or]",
    "auxiliary": ".*(14c|c-?14|¹⁴c|radiocarbon|dated|err|sigma|uncert|[±σ]).*",
    # A spreadsheet stores the heading 95.4% as the number 0.954.
    "bound": r"(min|max|[\d.]+%).*|0\.\d+",
}
"""Each pattern matches a whole word or heading, in any case."""
# In order of preference: what Bacon, Undatable and clam call a model's best age.
_BEST_AGES = [rf"{word}([ ._]age.*)?" for word in ("median", "best", "wmean", "mean")]
_BRACKETED = r"[(\[（]([^()\[\]（）]*)[)\]）]"
# No heading of a time is longer than this, so longer text is not parsed.
_LONGEST = 120


@dataclass(frozen=True)
class Heading:
    """What a column's heading says. A reader of files uses it to understand the same words.

    Parameters
    ----------
    text : str
        As it was written.
    names : {"time", "depth", "height", "count", ""}
        What the column is. "Age ka BP" names a time, and "age_error" does not.
    label : str
        Its unit as written, which may be any word.
    is_age : bool
        Whether it has the word "age".
    is_auxiliary : bool
        Whether it is of an error or a radiocarbon age, which are never the time.

    Examples
    --------
    >>> from naffdrift.core import Heading
    >>> Heading("", label="ft").metres
    0.3048
    """

    text: str
    names: Literal["time", "depth", "height", "count", ""] = ""
    label: str = ""
    is_age: bool = False
    is_auxiliary: bool = False

    @classmethod
    def read(cls, text: str) -> Heading:
        """Interpret a heading.

        Parameters
        ----------
        text : str
            Such as ``"Age (ka BP)"``, ``"AgeMa"`` or ``"Depth_cm"``.

        Returns
        -------
        Heading
            Its `names` is empty if the words are not known.

        Examples
        --------
        >>> from naffdrift.core import Heading
        >>> Heading.read("age_calkaBP").unit
        TimeUnit(years=-1000, origin=-50)
        """
        return _read(text) if len(text) <= _LONGEST else cls(text)

    @staticmethod
    def best_age(headings: Sequence[str]) -> int | None:
        """Find the best age in the output of Bacon, clam or Undatable.

        Parameters
        ----------
        headings : sequence of str
            Those of a table.

        Returns
        -------
        int or None
            The column, from 0. None unless there are depths, a best age and two bounds.

        Examples
        --------
        >>> from naffdrift.core import Heading
        >>> Heading.best_age(["depth", "min", "max", "median", "mean"])
        3
        """
        has_bounds = sum(_is("bound", text) for text in headings) >= 2
        if not (has_bounds and any(text.casefold().startswith("depth") for text in headings)):
            return None
        found = (
            (i, re.fullmatch(f, text, re.I)) for f in _BEST_AGES for i, text in enumerate(headings)
        )
        return next((index for index, match in found if match), None)

    @property
    def unit(self) -> TimeUnit | None:
        """The label as a unit of years, if it is one."""
        if self.label == "a" and not self.is_age:
            return TimeUnit(1)  # "time (a)" is in years, with no origin
        return astronomical_unit(self.label)

    @property
    def has_origin(self) -> bool:
        """Whether the unit implies an origin and a direction of time."""
        return self.unit is not None and (self.unit.is_age or self.unit.origin != 0)

    @property
    def counts_since_a_date(self) -> bool:
        """Whether the label has CF's form, as "days since 1850-01-01" has."""
        return CfUnit.find(self.label) is not None

    @property
    def metres(self) -> float | None:
        """The label as a length in metres, if it is one."""
        return metres_in(self.label)


def vocabulary() -> dict[str, Any]:
    """Return the names of headings and units, for the calculator page."""
    own = {"words": WORDS, "bestAges": _BEST_AGES, "bracketed": _BRACKETED, "longest": _LONGEST}
    return own | UNIT_NAMES


def _is(kind: str, word: str) -> bool:
    return re.fullmatch(WORDS[kind], word, re.IGNORECASE) is not None


@lru_cache(maxsize=1024)
def _read(text: str) -> Heading:
    if _is("counted", text):
        return Heading(text, "time", text)
    groups = [group.strip() for group in re.findall(_BRACKETED, text) if not group.isdigit()]
    bare = re.sub(r"(?i)b\.p\.?", "BP", re.sub(_BRACKETED, " ", text))
    words = [part for word in re.findall(r"[^\W_]+", bare) for part in _unjoined(word)]
    is_age = any(_is("age", word) for word in words)
    while len(words) > 1 and _is("qualifier", words[0]):
        words = words[1:]
    whole, rest = " ".join(words), " ".join(words[1:])
    is_unit = astronomical_unit(whole) and (len(whole) > 2 or _is("shortUnit", whole))
    # "age_min" is the lower bound of an age, not an age in minutes.
    rest_is_unit = astronomical_unit(rest) if is_age else TimeUnit.find(rest)
    starts_with_name = bool(words) and (_is("time", words[0]) or _is("age", words[0]))
    is_named = starts_with_name and (not rest or rest_is_unit)
    is_time, is_auxiliary = is_unit or is_named, _is("auxiliary", text)
    if not (is_time or is_age):
        return _other_heading(text, groups, is_auxiliary)
    # The unit may end the name, stand in brackets, or both: "Age ka (BP)", "Age (yr BP, IntCal)".
    endings = [" ".join(words[start:]) for start in range(len(words))]
    clauses = [clause.strip() for group in groups for clause in re.split("[,;]", group)]
    joined = [f"{ending} {clause}" for ending in endings for clause in clauses[:1]]
    label = groups[0] if groups else rest if is_named else ""
    if not groups or rest or any(map(astronomical_unit, clauses)):
        label = next(filter(astronomical_unit, (*joined, *clauses, *endings)), label)
    return Heading(text, "time" if is_time else "", label, is_age, is_auxiliary)


def _unjoined(word: str) -> Sequence[str]:
    """Split a word such as ageBP into the name and the unit."""
    match = re.fullmatch(WORDS["joined"], word, re.IGNORECASE)
    return match.groups() if match and astronomical_unit(match[2]) else [word]


def _other_heading(text: str, groups: Sequence[str], is_auxiliary: bool) -> Heading:
    """Read a heading that has no word for a time, though its brackets may hold a unit of one."""
    clauses = (clause.strip() for group in groups for clause in re.split("[,;]", group))
    label = next(filter(astronomical_unit, clauses), groups[0] if groups else "")
    words = _letters(text)
    axes = (axis for axis in ("height", "depth") if any(_is(axis, word) for word in words))
    names: Any = next(axes, "count" if _is("count", text) else "")
    if names in ("height", "depth") or (len(words) > 1 and metres_in(words[-1]) and not label):
        # "Depth in m" is not in inches.
        label = next(
            (w for w in _letters(label) or words[::-1] if w != "in" and metres_in(w)), label
        )
    return Heading(text, names, label, is_auxiliary=is_auxiliary)


def _letters(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())
