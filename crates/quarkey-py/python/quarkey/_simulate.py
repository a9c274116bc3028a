"""Hands the simulator's shards to this machine or to a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from ._native import Model, Profile, Run, count

if TYPE_CHECKING:
    from distributed import Client, Future


def simulate(
    profile: Profile,
    trials: float,
    *,
    model: Model | str | None = None,
    margin: float = 1.0,
    seed: int = 1,
    list: int | None = None,
    plain: bool = False,
    threads: int | None = None,
    state: str | os.PathLike[str] | None = None,
    client: Client | None = None,
    shard_trials: float = 2_000_000,
    progress: Callable[[Run], object] | None = None,
) -> Run:
    """Counts a profile's failures on `trials` chips of `model`, by default that of its claims.

    `margin` multiplies the model's error rate. `list` replaces the profile's, and with `plain`
    the likeliest path wins. A chip that enrolment refuses counts as a failure, and as `refused`.
    The counts depend on `seed` alone, not on `threads`, `shard_trials` or the Dask `client`.
    With `state`, they are saved to that file after each shard, and a later call goes on from it.
    `progress` is called with the counts so far after each shard.
    """
    if min(trials, shard_trials) < 1 or trials % 1 or shard_trials % 1:
        raise ValueError("trials and shard_trials are whole numbers from 1")
    if client is not None and threads is None:
        threads = 1
    job = partial(count, profile, (model, margin), seed, threads, decoder=(list, plain))
    run = job(0, 0)
    if state is not None:
        if os.path.exists(state):
            saved = Run.load(state)
            try:
                run = run.merge(saved)
            except ValueError as error:
                raise ValueError(f"{os.fspath(state)}: {error}") from None
        run.save(state)
    size = int(shard_trials)
    shards = (
        (start, min(start + size, end))
        for first, end in run.missing(trials)
        for start in range(first, end, size)
    )
    parts = (job(*shard) for shard in shards) if client is None else _spread(client, job, shards)
    with closing(parts):
        for part in parts:
            run = run.merge(part)
            if state is not None:
                run.save(state)
            if progress is not None:
                progress(run)
    return run


def _spread(
    client: Client, job: Callable[[int, int], Run], shards: Iterator[tuple[int, int]]
) -> Generator[Run, None, None]:
    """Keeps a few shards ahead of the workers. Dask runs again what a lost worker held."""
    from distributed import as_completed

    pending: set[Future[Run]] = set()
    try:
        while True:
            room = 3 * max(1, sum(client.nthreads().values())) - len(pending)
            for shard in islice(shards, max(room, 0)):
                pending.add(client.submit(job, *shard, pure=False))
            if not pending:
                return
            # `distributed.wait` would ask the default client, which may be another or none.
            done = next(as_completed(pending, loop=client.loop))
            pending.remove(done)
            yield client.gather(done)
    finally:
        if pending and client.status == "running":
            client.cancel(list(pending))
