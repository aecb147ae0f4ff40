"""Finds the password in any form of a server's URL, and keeps it out of messages."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote

from ...core import NaffdriftError

_PASSWORDS = (
    # The password runs up to the last @, because people do not escape an @ or / in it.
    re.compile(r"^(?:[^/]*(?::/|//)/*[^:]*?(?::|%3[aA])|[^:/]*:(?!/))(.+)@", re.DOTALL),
    # If "@host" was forgotten, the password stands in the place of the port.
    re.compile(r"^[^/]*:/+[^:/\[?]*:(?!\d*(?:[/?,]|$))([^@]+)$"),
    re.compile(r"(?:password|passwd|pwd)\s*(?:=|%3D)(.+)", re.IGNORECASE | re.DOTALL),
)
# A note or an author, such as "Contact: me@example.org".
_PROSE = re.compile(r"[\w ,.]*(\w \w[\w ,.]*:|: )")


def _passwords(text: str) -> list[re.Match[str]]:
    return [found for pattern in _PASSWORDS if (found := pattern.search(text))]


def has_password(text: str) -> bool:
    return bool(_passwords(text))


def masked(url: str) -> str:
    """Return a URL with *** in the place of its password."""
    hidden = {place for found in _passwords(url) for place in range(*found.span(1))}
    shown = "".join("\0" if place in hidden else letter for place, letter in enumerate(url))
    return re.sub("\0+", "***", shown) if hidden else url


def without_password(message: str, url: str) -> str:
    """Return a driver's message with the URL's password hidden."""
    for found in _passwords(url):
        first, *rest = found[1].split("&")
        for form in filter(None, (found[1], unquote(found[1]), unquote(first))):
            message = re.sub(rf"(?<!\w){re.escape(form)}(?!\w)", "***", message)
        # What follows a bare & in a password is taken for an option, and quoted as an unknown one.
        for option in rest:
            message = message.replace(f'"{unquote(option.partition("=")[0])}"', '"***"')
    return message


def reveals_password(message: str, text: str) -> bool:
    """Whether a message about ``text`` has any word of a password in it.

    A URL that was taken for a path or a name may be quoted in part, or with its signs changed.
    """
    if _PROSE.match(text):
        return False
    words = {word for found in _passwords(text) for word in _words(found[1])}
    return bool(words & {*_words(message)}) or any(
        found[1] in message for found in _passwords(text)
    )


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def misplaced(url: str) -> str:
    return f"{masked(url)} looks like the URL of a catalogue, which is not expected here."


@contextmanager
def hiding_password(path: str | os.PathLike[str]) -> Iterator[None]:
    """Replace an error that would show the password of a URL that was given as a file."""
    try:
        yield
    except NaffdriftError as error:
        if reveals_password(str(error), os.fspath(path)):
            raise NaffdriftError(f"{misplaced(os.fspath(path))} Name a file.") from None
        raise
