"""Whatever is done to a file, the outcome is a sound case or a located error."""

import json
import random
import re
from math import inf, nan

import numpy as np
import pytest

from dplr_schemas.errors import InputError

ROUNDS = 30
ODD_JSON = [None, True, "", "x", "\ud800", -1, 0, 0.5, 1e-300, 1e300, 10**400, nan, -inf]
ODD_JSON += [[], [[]], [None] * 4, [1, 2, 3, 4], [[1, nan, 3, 4]] * 3, [{}], {}, {"a": {"b": []}}]
ODD_TEXT = ["", " ", "0", "-1", "1e999", "1e-320", "nan", "1,5", '"', "\0", "\n", "wind", "gas", "NA", "#"]
ODD_TEXT += ["0001-01-01", "9999-12-31 23:59", "2026-01-15 25:00", "2026-01-15 01:00+99:00", "time", "[]"]


def check_outcome(sample):
    try:
        values = sample.values()
    except InputError as error:
        assert error.problems and str(error).encode()
        assert all(problem.file and problem.cause and problem.remedy for problem in error.problems)
    else:
        numbers = {key: np.asarray(value) for key, value in values.items()}
        assert not [key for key, array in numbers.items() if array.dtype == float and np.isnan(array).any()]


def slots(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from slots(child)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["ucjl", "pglib"])
def test_json_with_odd_values(name, request):
    sample, rng = request.getfixturevalue(name), random.Random(name)
    original = sample.path.read_bytes()
    for _ in range(ROUNDS):
        root = json.loads(original)
        for node, key in rng.sample(list(slots(root)), rng.randint(1, 3)):
            node[key] = rng.choice(ODD_JSON)
        sample.path.write_text(json.dumps(root))
        check_outcome(sample)


def damage(data, rng):
    if rng.random() < 0.7:
        parts = re.split(rb"([,\n=])", data)
        parts[2 * rng.randrange(len(parts) // 2)] = rng.choice(ODD_TEXT).encode()
        return b"".join(parts)
    at = rng.randrange(len(data))
    return rng.choice([data[:at], data[at:], data + data[at:], data[:at] + rng.randbytes(3) + data[at:]])


@pytest.mark.filterwarnings("error")
def test_folder_with_damaged_files(folder):
    rng = random.Random(3)
    originals = {path: path.read_bytes() for path in sorted(folder.path.iterdir())}
    for _ in range(ROUNDS):
        chosen = rng.sample(list(originals), rng.randint(1, 3))
        for path, data in originals.items():
            path.write_bytes(damage(data, rng) if path in chosen else data)
        check_outcome(folder)
