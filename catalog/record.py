"""A representation with its name and provenance: what is stored and what is exchanged."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from .. import __version__
from ..core import NaffdriftError, Representation
from ..core.support import set_fields

if TYPE_CHECKING:
    from ..core import AgeModel

__all__ = ["new_provenance"]

MAX_LABEL_LENGTH = 200
MAX_NOTE_LENGTH = 100_000


@dataclass(frozen=True)
class Provenance:
    """Who stored a representation, when, and with what."""

    author: str = ""
    tags: tuple[str, ...] = ()
    note: str = ""
    created: str = ""
    """UTC, in ISO 8601."""
    software: str = ""

    def __post_init__(self) -> None:
        _check_text("An author", self.author, MAX_LABEL_LENGTH)
        _check_text("A note", self.note, MAX_NOTE_LENGTH)
        set_fields(self, tags=tuple(sorted({check_label("A tag", tag) for tag in self.tags})))


@dataclass(frozen=True)
class Record:
    name: str
    representation: Representation
    provenance: Provenance
    age_model: AgeModel | None = None
    """If there is one, the representation is its best ages as a formula."""

    @classmethod
    def of(cls, name: str, result: Representation | AgeModel, provenance: Provenance) -> Record:
        if isinstance(result, Representation):
            return cls(name, result, provenance)
        from ..core import AgeModel
        from ..core.ages import age_formula

        if not isinstance(result, AgeModel):
            raise NaffdriftError(
                f"An entry holds a Representation or an AgeModel, not a {type(result).__name__}. "
                "Give the name first, then the result of a fit."
            )
        return cls(name, age_formula(result), provenance, result)


def new_provenance(author: str = "", tags: str | Iterable[str] = (), note: str = "") -> Provenance:
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return Provenance(author, as_texts(tags), note, now, this_release())


def as_texts(given: str | Iterable[str]) -> tuple[str, ...]:
    """Return one string or several as a tuple, so that a string is never split into letters."""
    texts = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    for text in texts:
        if not isinstance(text, str):
            raise NaffdriftError(f"A name or a tag is text, not {type(text).__name__}.")
    return texts


def check_label(what: str, text: str) -> str:
    """Return a name or a tag, after checking that a person can see it and type it again."""
    _check_text(what, text, MAX_LABEL_LENGTH)
    unseen = any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text)
    if not text or text != text.strip() or unseen:
        raise NaffdriftError(
            f"{what} cannot be empty, hold control characters, or start or end with a space: "
            f"{text!r}."
        )
    return text


def _check_text(what: str, text: str, most: int) -> None:
    if not isinstance(text, str):
        raise NaffdriftError(f"{what} is text, not {type(text).__name__}.")
    if len(text) > most:
        raise NaffdriftError(f"{what} has at most {most:,} characters, not {len(text):,}.")


def this_release() -> str:
    return f"naffdrift {__version__}"
