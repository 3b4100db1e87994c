"""Shares work among threads, which live for one call only, so that none is missing after a fork."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import TypeVar

import numpy as np

from .inputs import Array

_T = TypeVar("_T")

# Fortran sees Ctrl-C by itself on the main thread. On the others it watches a flag; this one is never raised.
NO_HALT = np.zeros(1, np.intc)

# A thread in LAPACK or in one long classic element cannot see the flag, and Ctrl-C must not wait for it.
_SECONDS_TO_HALT = 0.4


def share(work: Callable[[_T, Array], None], jobs: Iterator[_T], threads: int) -> None:
    """Calls ``work(job, halt)`` for each job. The first exception, Ctrl-C too, raises `halt` and then is raised."""
    halt, lock = np.zeros(1, np.intc), threading.Lock()
    failures: list[BaseException] = []

    def fail(error: BaseException) -> None:
        failures.append(error)
        halt[0] = 1

    def take_jobs() -> None:
        try:
            while not failures:
                with lock:
                    job = next(jobs, None)
                if job is None:
                    return
                work(job, halt)
        except BaseException as error:
            fail(error)

    helpers = [threading.Thread(target=take_jobs, daemon=True) for _ in range(threads - 1)]
    try:
        for helper in helpers:
            try:
                helper.start()
            except RuntimeError:  # no memory for another thread: those that run share its work
                break
        take_jobs()
        for helper in helpers:
            while helper.is_alive() and not failures:
                helper.join(0.05)
    except BaseException as error:
        fail(error)
    if failures:
        # The helpers give their memory back before the caller goes on, perhaps to try again with fewer of them.
        deadline = time.monotonic() + _SECONDS_TO_HALT
        for helper in filter(threading.Thread.is_alive, helpers):
            helper.join(deadline - time.monotonic())
        raise failures[0]


def interruptible(call: Callable[[], _T]) -> _T:
    """Waits for a long call of LAPACK on another thread, so that Ctrl-C ends the wait. The call itself runs on."""
    outcome: Future[_T] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.05)
    return outcome.result()


def cut(
    size: int, cost: Callable[[int, float], tuple[int, float]], total: float, most: float, threads: int
) -> Iterator[slice]:
    """Cuts `size` elements of that total cost into chunks that cost at most `most`, or hold one element.

    ``cost(start, budget)`` gives the number of elements from `start` that fit in the budget, and what they cost.
    """
    start, spent = 0, 0.0
    while start < size:
        budget = most
        if threads > 1:  # smaller toward both ends, so that the threads start and finish together
            budget = min(budget, max(min(spent, (total - spent) / (2 * threads)), total / (128 * threads)))
        count, paid = cost(start, budget)
        yield slice(start, start + count)
        start, spent = start + count, spent + paid


def cut_evenly(size: int, most: float, threads: int) -> Iterator[slice]:
    """Chunks of at most `most` elements that all cost the same."""

    def cost(start: int, budget: float) -> tuple[int, float]:
        count = min(max(int(budget), 1), size - start)
        return count, count

    return cut(size, cost, size, most, threads)
