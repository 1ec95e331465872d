"""How kernels are compiled and spread over threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

THREADS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def kernel(function: Function) -> Function:
    """Compile an entry point. It releases the GIL, so plain threads run it in parallel."""
    return cast(Function, njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy")(function))


def inner(function: Function) -> Function:
    """Compile a helper that allocates nothing, which spares its arrays' atomic reference counts."""
    return cast(
        Function,
        njit(
            error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True
        )(function),
    )


def outlined(function: Function) -> Function:
    """Like `inner`, but called rather than inlined: for large helpers, whose copies are slow to compile."""
    return cast(
        Function,
        njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function),
    )


def interleave(work: Callable[[int, int], object], items: int, grain: int) -> None:
    """Call `work(first, stride)` on each thread, with at least `grain` items to a thread.

    Items must be independent, so that results do not depend on the number of threads.
    """
    threads = max(1, min(THREADS, items // grain))
    if threads == 1:
        work(0, 1)
        return
    with ThreadPoolExecutor(threads - 1) as pool:
        others = [pool.submit(work, first, threads) for first in range(1, threads)]
        work(0, threads)
        for other in others:
            other.result()
