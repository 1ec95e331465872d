"""The time limit. It can only end work early: no choice that a method makes depends on it."""

import math
import time


class OutOfTimeError(Exception):
    """The time limit cut an iteration short."""


class Clock:
    """Counts down from when it is made; with None it never runs out."""

    def __init__(self, seconds: float | None = None) -> None:
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds

    def remaining(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def earlier(self, seconds: float) -> "Clock":
        """A clock that runs out so much sooner."""
        return Clock(self.remaining() - seconds)

    def check(self) -> None:
        if not self.remaining():
            raise OutOfTimeError
