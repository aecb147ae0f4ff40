"""A progress bar on stderr, shown only on a terminal and only once work has gone on a while."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ...core import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    from tqdm import tqdm

    with tqdm(delay=0.5, leave=False, disable=None, unit="", miniters=0) as bar:

        def report(stage: str, done: int, total: int | None) -> None:
            if not bar.disable:
                bar.total = total
                bar.set_description_str(stage, refresh=False)
                bar.update(done - bar.n)

        yield report
