"""The number to write so that what the reader computes from it is a given one, to the bit."""

from collections.abc import Callable, Iterator

import numpy as np

from dplr_core.arrays import Floats

DIGITS = (6, 9, 12, 15)
NEIGHBOURS = 4


def preimage(wanted: Floats, guess: Floats, read: Callable[[Floats], Floats]) -> Floats:
    """Short numbers near `guess` that `read` turns into `wanted`; the guess itself where there is none.

    `wanted` may have further axes in front, along which all must agree.
    """
    best, settled = guess.copy(), ~np.isfinite(guess)
    for candidate in _candidates(guess):
        if settled.all():
            break
        exact = (read(candidate) == wanted).all(axis=tuple(range(wanted.ndim - guess.ndim))) & ~settled
        best[exact] = candidate[exact]
        settled |= exact
    return best


def hourly(per_period: Floats, hours: float) -> Floats:
    return per_period if hours == 1 else preimage(per_period, per_period / hours, lambda rate: rate * hours)


def spell(number: float) -> str:
    """The shortest text that reads back as the number."""
    return repr(float(number) + 0.0).removesuffix(".0")


def _candidates(guess: Floats) -> Iterator[Floats]:
    distinct, places = np.unique(guess, return_inverse=True)
    for digits in DIGITS:
        rounded = np.array([float(f"{value:.{digits}g}") for value in distinct.tolist()])
        yield rounded[places].reshape(guess.shape)
    yield (above := guess)
    below = guess
    for _ in range(NEIGHBOURS):
        yield (above := np.nextafter(above, np.inf))
        yield (below := np.nextafter(below, -np.inf))
