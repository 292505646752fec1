"""Running a study's drops, here or on a cluster."""

from __future__ import annotations

import itertools
import os
import queue
import threading
from collections.abc import Callable, Collection, Generator, Iterator
from concurrent import futures
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any, TypeAlias, TypeVar

from cranopt import _checks, _threads
from cranopt._errors import CranoptError, InputError
from cranopt._extras import require
from cranopt.study import _drop
from cranopt.study._results import Results
from cranopt.study._store import Store
from cranopt.study._study import Study, expand

# Enough to keep a large cluster busy, without handing its scheduler a whole study at once.
_CLUSTER_WINDOW = 4096
_CONNECT_TIMEOUT_S = 10

# The standard library's or Dask's, which share add_done_callback and result.
_Future: TypeAlias = Any
# It takes a progress callback that ends it early, or `None`.
Job: TypeAlias = Callable[[_drop.Watch | None], Any]
_Submit = Callable[[Job], _Future]
_Key = TypeVar("_Key")


def run(
    study: Study,
    *,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: Callable[[int, int], object] | None = None,
) -> Results:
    """Run every drop of a study that its store lacks.

    The results do not depend on where or in what order the drops ran, unless the solver has a
    time limit.

    Args:
        study: What to run.
        store: A file that keeps each drop as it finishes. Running again resumes from it, and
            retries the drops that failed. Default: keep nothing.
        workers: The number of local threads. Default: one for each core.
        client: A ``dask.distributed.Client``, a cluster such as a ``LocalCluster``, or the address
            of a scheduler, to run on in place of local threads. Its workers need the same version
            of cranopt.
        progress: Called with the number of drops done and the total, at the start and after each
            drop. An exception in it ends the run.

    Raises:
        InputError: A setting is impossible, or the store is from different settings.
    """
    if not isinstance(study, Study):
        raise InputError(f"run needs a Study, not {study!r}; for a file, use study.read(path)")
    report = reporter(progress)
    points = expand(study)
    total = len(points) * study.drops
    _rehearse(study)
    with connected(client, workers) as cluster:
        kept = None if store is None else Store(store, study)
        done = {
            (drop.point, drop.drop): drop
            for drop in (kept.load() if kept else ())
            if drop.drop < study.drops and drop.status != "failed"
        }
        report(len(done), total)
        # Drop by drop, so that a study cut short has covered its points evenly.
        order = ((i, drop) for drop in range(study.drops) for i in range(len(points)))
        jobs = (
            (key, partial(_drop.run_drop, *key, points[key[0]], study.seed, study.measure))
            for key in order
            if key not in done
        )
        with closing(finishing(jobs, workers, cluster)) as finished:
            for key, future in finished:
                try:
                    done[key] = future.result()
                except Exception as error:  # Such as a drop that ends every worker that it runs on.
                    done[key] = _drop.failure(*key, error)
                if kept:
                    kept.add(done[key])
                report(len(done), total)
    return Results(study=study, drops=tuple(done[key] for key in sorted(done)))


def finishing(
    jobs: Iterator[tuple[_Key, Job]], workers: int | None, cluster: Any, most: int = _CLUSTER_WINDOW
) -> Generator[tuple[_Key, _Future], None, None]:
    """Run jobs, at most so many ahead, and yield each one's key and future as it ends."""
    pending: dict[_Future, _Key] = {}
    finished: queue.SimpleQueue[_Future] = queue.SimpleQueue()
    with _on_cluster(cluster, pending) if cluster else _on_threads(workers) as (submit, window):
        while True:
            for key, job in itertools.islice(jobs, min(window, most) - len(pending)):
                pending[future := submit(job)] = key
                future.add_done_callback(finished.put)
            if not pending:
                return
            try:
                future = finished.get(timeout=0.5)
            except queue.Empty:  # The timeout lets Ctrl-C through on Windows.
                continue
            if future.cancelled() or (cluster and cluster.status != "running"):
                raise CranoptError(
                    "the cluster cancelled the study or went away; run it again to resume"
                )
            yield pending.pop(future), future


def reporter(progress: Callable[[int, int], object] | None) -> Callable[[int, int], object]:
    """Check a progress callback, and stand in for a missing one."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (done, total), not {progress!r}")
    return progress or (lambda done, total: None)


def _rehearse(study: Study) -> None:
    """Draw each built-in scenario once, so that a bad value stops the study before it starts."""
    seed = _drop.drop_seed(study.seed, 0)
    sizes: dict[str, int] = {}
    for point in expand(study):
        if callable(point.scenario["layout"]):
            continue
        key = repr(point.scenario)
        try:
            if key not in sizes:
                sizes[key] = _drop.draw(point, seed, threads=None).num_ues
            _drop.group(point, sizes[key], seed)
        except InputError as error:
            raise point.locate(error) from None


@contextmanager
def _on_threads(workers: int | None) -> Iterator[tuple[_Submit, int]]:
    # Threads serve as well as processes because the core releases the GIL, and they spare users
    # from pickling and from guarding their scripts with __main__.
    if workers is None:
        workers = _threads.cores()
    stopped = threading.Event()

    def watch(_: object) -> None:
        if stopped.is_set():
            raise futures.CancelledError

    pool = futures.ThreadPoolExecutor(workers, "cranopt-study")
    try:
        yield lambda job: pool.submit(job, watch), 4 * workers
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _on_cluster(client: Any, pending: Collection[_Future]) -> Iterator[tuple[_Submit, int]]:
    # Not client.get_executor(): its futures can fail when a worker dies while they are fetched.
    def submit(job: Job) -> _Future:
        try:
            return client.submit(job, None, pure=False)
        except Exception as error:
            raise CranoptError(f"cannot send the study to the cluster: {error}") from error

    try:
        yield submit, _CLUSTER_WINDOW
    finally:
        if pending and client.status == "running":
            with suppress(OSError):
                client.cancel(list(pending))


@contextmanager
def connected(client: Any, workers: int | None) -> Iterator[Any]:
    """Check where to run, and yield a Dask client or `None`. One that is made here is closed."""
    if workers is not None:
        _checks.integer(workers, "workers", most=4096)
        if client is not None:
            raise InputError("workers counts local threads; leave it out when using a cluster")
    if client is None or (hasattr(client, "submit") and hasattr(client, "scheduler_info")):
        yield client
        return
    # A cluster object, such as a LocalCluster, knows its scheduler's address.
    address = getattr(client, "scheduler_address", client)
    if not isinstance(address, str):
        raise InputError(f"client must be a Dask client, a cluster or an address, not {client!r}")
    if not address.strip():
        raise InputError("the scheduler's address is empty; give one such as tcp://HOST:8786")
    distributed = require("distributed", "dask")
    try:
        own = distributed.Client(client, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with own:
        yield own
