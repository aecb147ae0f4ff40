"""The flags that say where independent tasks run: in local processes, or on a Dask cluster."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import click

from ...core import NaffdriftError, import_extra
from ...core.hooks import plugin_executor
from .common import Decorated

_CONNECT_SECONDS = 5


def executor_options(command: Decorated) -> Decorated:
    """Add ``--workers`` and ``--dask``, passed on as ``workers`` and ``dask_address``."""
    command = click.option(
        "--dask",
        "dask_address",
        metavar="ADDRESS",
        help="Run on the Dask cluster whose scheduler is at this address, tcp://HOST:PORT.",
    )(command)
    return click.option(
        "--workers",
        type=click.IntRange(1, 1024),
        metavar="N",
        help="How many cores to use. Default: all.",
    )(command)


@contextmanager
def open_executor(workers: int | None, dask_address: str | None) -> Iterator[Executor]:
    if dask_address is None:
        with plugin_executor(workers) as executor:
            yield executor
        return
    if workers is not None:
        raise NaffdriftError("Give --workers or --dask, not both: a cluster has its own workers.")
    distributed = import_extra("distributed", "dask", "Running on a Dask cluster")
    # Dask logs a traceback for each failure that is then reported here in one line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(dask_address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise NaffdriftError(
            f"Cannot reach a Dask scheduler at {dask_address!r}: {error}. Give its address as "
            "tcp://HOST:PORT, or leave out --dask to run here."
        ) from error
    with client:
        if not client.nthreads():
            click.echo(f"Waiting for a worker to join {dask_address}.", err=True)
        yield client.get_executor(pure=False)
