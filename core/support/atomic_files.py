"""Writes files atomically, and makes safe file names from users' text."""

from __future__ import annotations

import errno
import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from .errors import NaffdriftError
from .protected_files import check_output, start_of

_DESCRIPTOR = re.compile(r"/(?:dev|proc/[^/]+(?:/task/\d+)?)/fd/(\d+)")
# Symbolic links may form a loop.
_MOST_LINKS = 40


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield an empty temporary file, which replaces ``path`` when the block ends without error."""
    with _failure_reported(path):
        if _is_stream(path):
            raise NaffdriftError(f"Cannot write {path}: it is not an ordinary file.")
        check_output(path)
        target = Path(os.path.realpath(path))
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
        with drafting(_draft_in(target.parent), like=target if target.exists() else None) as draft:
            yield draft
            flush_to_disk(draft)
            draft.replace(target)


@contextmanager
def drafting(draft: Path, like: Path | None = None) -> Iterator[Path]:
    """Create an empty file, as private as ``like``, and remove it unless the block has moved it."""
    try:
        draft.touch(0o600 if like else 0o666, exist_ok=False)
        if like:
            _copy_permissions(like, draft)
        yield draft
    finally:
        if draft.exists():
            draft.unlink()


def flush_to_disk(path: Path) -> None:
    with path.open("ab") as stream:
        os.fsync(stream.fileno())


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """Yield a stream that replaces a file atomically, or writes directly to a pipe or device."""
    with _failure_reported(path):
        if not _is_stream(path):
            with replacing(path) as draft, draft.open("wb") as stream:
                yield stream
            return
        check_output(path)
        # To open /dev/stdout anew would erase a log that the shell is appending to.
        descriptor = _descriptor(path)
        with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
            yield stream


def write_whole(path: Path, content: bytes) -> None:
    with writing(path) as stream:
        stream.write(content)


def write_new(folder: Path, contents: Iterable[tuple[str, bytes]], ending: str) -> list[Path]:
    """Write files, each from a stem and its bytes, under names that are free: all, or none."""
    with _failure_reported(folder), ExitStack() as drafts, ExitStack() as undo:
        written = []
        for stem, content in contents:
            draft = drafts.enter_context(drafting(_draft_in(folder)))
            draft.write_bytes(content)
            flush_to_disk(draft)
            written.append((stem, draft))
        paths = []
        for stem, draft in written:
            paths.append(_claim_name(folder, stem, ending))
            undo.callback(paths[-1].unlink)
            draft.replace(paths[-1])
        undo.pop_all()
    return paths


def check_writable(path: Path) -> None:
    """Refuse, before long work, a file that could not or must not be written after it."""
    with _failure_reported(path):
        check_output(path)
        folder = Path(os.path.realpath(path)).parent
        if not _is_stream(path) and not os.access(folder, os.W_OK):
            why = "is read-only" if folder.is_dir() else "does not exist"
            raise NaffdriftError(
                f"Cannot write {path}: No such file can be made, as its folder {why}."
            )


def check_replaceable(path: Path, signature: bytes, kind: str) -> None:
    """Refuse to replace a file, unless it is empty or of the kind that will be written.

    ``signature`` is a regular expression that matches the start of every file of that kind.
    """
    with _failure_reported(path):
        check_output(path)
        has_content = not _is_stream(path) and path.exists() and path.stat().st_size
        if has_content and not re.match(signature, start_of(path)):
            raise NaffdriftError(
                f"{path} exists and is not {kind}, so it is not written over. "
                "Give the output another name, or delete that file first."
            )


@contextmanager
def _failure_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise NaffdriftError(f"Cannot write {path}: {error.strerror or error}.") from error


def _is_stream(path: Path) -> bool:
    return _descriptor(path) is not None or (path.exists() and not path.is_file())


def _descriptor(path: Path) -> int | None:
    """Return the file descriptor that a name such as /dev/stdout refers to, or None."""
    for _ in range(_MOST_LINKS):
        if match := _DESCRIPTOR.fullmatch(f"{os.path.realpath(path.parent)}/{path.name}"):
            return int(match[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _draft_in(folder: Path) -> Path:
    return folder / f".naffdrift-{os.urandom(8).hex()}.part"


def _copy_permissions(original: Path, draft: Path) -> None:
    old = original.stat()
    # Only root may give a file away, and not every system has owners.
    for owner in (-1, old.st_uid):
        with suppress(OSError, AttributeError):
            os.chown(draft, owner, old.st_gid)
    mode = stat.S_IMODE(old.st_mode)
    if draft.stat().st_gid != old.st_gid:
        # Another group gets only the rights that everyone has.
        mode = mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    with suppress(OSError):
        draft.chmod(mode)


def numbered_names(folder: Path, stem: str, ending: str) -> Iterator[Path]:
    """Yield STEM, STEM-2, STEM-3 and so on, each with the ending."""
    return (folder / f"{stem}{f'-{number}' if number > 1 else ''}{ending}" for number in count(1))


def _claim_name(folder: Path, stem: str, ending: str) -> Path:
    """Create an empty file under a name that nothing else has."""
    for path in numbered_names(folder, stem, ending):
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            break
    return path


def file_stem(name: str) -> str:
    """Reduce a name to letters, digits and hyphens, so that it cannot point to another folder."""
    return re.sub(r"[\W_]+", "-", name)[:50].strip("-") or "entry"
