"""Chunks of walkers run on threads or on a Dask cluster, and their totals come back in order."""

from collections import deque
from collections.abc import Generator
from typing import Any

from montecarlo._job import Job, Totals
from montecarlo._running import pools
from montecarlo._running.progress import Progress

_POLL_SECONDS = 1.0
"""Seconds between looks at the progress and the pool, while a task is slow to come back."""


def chunk_totals(
    job: Job, done: int, resources: pools.Resources, progress: Progress
) -> Generator[Totals, None, None]:
    """The totals of each chunk from number `done` on.

    Chunks are handed out in batches, which grow until each takes about `task_seconds`. That changes no bit.
    """
    if done == job.chunks:
        return
    pending: deque[Any] = deque()
    with pools.opened(job, resources) as pool, progress.watching(done, job.chunks) as show:
        submitted, batch = done, 1
        try:
            while done < job.chunks:
                threads = pool.threads()
                while submitted < job.chunks and len(pending) < 4 * threads:
                    count = max(min(batch, (job.chunks - submitted) // (4 * threads)), 1)
                    pending.append(pool.submit(range(submitted, submitted + count)))
                    submitted += count
                if result := pool.collect(pending[0], _POLL_SECONDS):
                    pending.popleft()
                    parts, seconds = result
                    batch = min(int(pool.task_seconds * len(parts) / max(seconds, 1e-6)), 2 * len(parts), 256)
                    yield from parts
                    done += len(parts)
                show(done)
        finally:
            pool.cancel(pending)
