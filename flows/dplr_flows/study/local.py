"""A crew of processes on this machine.

The standard library's pools fail every order under way when one process dies, and import the caller's main
module, Prefect and all, into each.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from dplr_core import compiled
from dplr_flows.study.crew import Crew
from dplr_flows.study.solving import Answer, Order, WorkerLostError, solve_order

ATTEMPTS = 3
"""A variant that has taken this many processes down with it is probably their cause of death."""


@contextmanager
def local_crew(jobs: int) -> Iterator[Crew]:
    """`jobs` variants at once, which share the cores equally. A single job is this process."""
    if jobs == 1:
        yield Crew(solve_order)
        return
    with tempfile.TemporaryDirectory(prefix="dplr-study-") as scratch:
        processes = _Processes(max(compiled.THREADS // jobs, 1), scratch)
        try:
            yield Crew(processes.solve, lambda: jobs)
        finally:
            processes.dismiss()


class _Processes:
    """A process is started when an order finds none idle."""

    def __init__(self, threads: int, scratch: str) -> None:
        self._command = [sys.executable, "-P", "-m", "dplr_flows.study.worker", str(threads)]
        self._environment = os.environ | {"TMPDIR": scratch}
        self._all: list[subprocess.Popen[bytes]] = []
        self._idle: list[subprocess.Popen[bytes]] = []
        self._lock, self._dismissed = threading.Lock(), False

    def solve(self, order: Order) -> Answer:
        for _ in range(ATTEMPTS):
            process = self._take()
            assert process.stdin and process.stdout
            try:
                pickle.dump(order, process.stdin)
                process.stdin.flush()
                answer: Answer | Exception = pickle.load(process.stdout)
            except (EOFError, BrokenPipeError, pickle.UnpicklingError):
                _end(process)
                continue
            self._idle.append(process)
            if isinstance(answer, Exception):
                raise answer
            return answer
        raise WorkerLostError(f"{ATTEMPTS} workers died on it. If memory is short, try fewer --jobs")

    def dismiss(self) -> None:
        with self._lock:
            self._dismissed = True
        for process in self._all:
            process.kill()
            process.wait()
        for process in self._idle:
            _end(process)

    def _take(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._dismissed:
                raise WorkerLostError("The study was interrupted")
            if self._idle:
                return self._idle.pop()
            # The process inherits the blocked signal: Ctrl-C is for the study, which then ends its workers.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                pipe = subprocess.PIPE
                self._all.append(
                    subprocess.Popen(self._command, stdin=pipe, stdout=pipe, env=self._environment)
                )
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, before)
            return self._all[-1]


def _end(process: subprocess.Popen[bytes]) -> None:
    """Leaving the process's context closes its pipes and waits for it."""
    with suppress(BrokenPipeError), process:
        process.kill()
