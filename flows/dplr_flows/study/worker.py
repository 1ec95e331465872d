"""A worker process on this machine: orders come pickled on stdin, and answers leave on stdout."""

import os
import pickle
import sys
from contextlib import suppress

from dplr_core import compiled
from dplr_core.solution import SolverError
from dplr_flows.study.solving import Answer, solve_order


def serve(threads: int) -> None:
    """Until the study closes stdin, or is gone."""
    compiled.THREADS = threads
    answers = os.fdopen(os.dup(1), "wb")
    # Whatever a library prints must not end up among the answers.
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError), answers:
        while True:
            order = pickle.load(sys.stdin.buffer)
            try:
                answer: Answer | Exception = solve_order(order)
            except (SolverError, MemoryError, OSError) as error:
                answer = error
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    serve(int(sys.argv[1]))
