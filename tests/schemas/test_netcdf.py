from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pytest
import xarray as xr

from dplr_core.arrays import Bools, Floats, Ints, Names, Status, labelled
from dplr_schemas import netcdf

AWKWARD = np.array([0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324, 9.969209968386869e36, 0.1 + 0.2])
"""The one before last is NetCDF's own mark for a missing value."""


@dataclass(frozen=True)
class Rows:
    price: Floats = labelled("Price", "limit", units="USD/MW")
    line: Ints = labelled("Line", "limit")


@dataclass(frozen=True)
class Everything:
    count: int = labelled("A count")
    cost: float = labelled("A cost", units="USD")
    done: bool = labelled("A flag")
    phase: str = labelled("A text")
    names: Names = labelled("Names", "unit")
    on: Status = labelled("Commitment", "unit", "period")
    spins: Bools = labelled("Flags", "unit")
    output: Floats = labelled("Output", "unit", "period", units="MW")
    excess: Floats = labelled("Excess", "limit")
    first: Rows
    second: Rows


@dataclass(frozen=True)
class Later(Everything):
    added: float = 1.5
    absent: Floats | None = field(default=None, metadata={"dims": ("unit",)})
    third: Rows | None = None


def rows(size):
    return Rows(np.resize(AWKWARD, size), np.arange(size) + np.iinfo(np.int64).min)


def everything(names=("007", "NA", "Zürich 发电", " padded ", ""), periods=600, phase="épée"):
    shape = len(names), periods
    on, output = np.full(shape, -127, np.int8), np.resize(AWKWARD, shape)
    spins = np.arange(len(names)) % 2 == 0
    return Everything(2**62 + 1, np.inf, True, phase, names, on, spins, output, np.ones(3), rows(3), rows(0))


def stored(tmp_path, record, **options):
    netcdf.write(tmp_path / "record.nc", record, **options)
    return (tmp_path / "record.nc").read_bytes()


def assert_same(old, new):
    for name, value in vars(old).items():
        other = getattr(new, name)
        assert type(other) is type(value), name
        if isinstance(value, Rows):
            assert_same(value, other)
        elif isinstance(value, np.ndarray):
            assert (other.dtype, other.shape, other.tobytes()) == (value.dtype, value.shape, value.tobytes())
            assert other.flags.c_contiguous and other.flags.writeable
        else:
            assert other == value


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("record", [everything(), everything((), phase=""), everything(("a",), 1)])
def test_every_kind_of_field_comes_back_to_the_bit(tmp_path, record, compact):
    assert_same(record, netcdf.decode(Everything, stored(tmp_path, record, compact=compact)))


def test_xarray_finds_labels_units_and_compression(tmp_path):
    record = everything()
    stored(
        tmp_path, record, axes={"unit": netcdf.Axis(record.names, "unit")}, rename={"first_limit": "limit"}
    )
    with xr.open_dataset(tmp_path / "record.nc") as file:
        assert list(file.unit.values) == list(record.names)
        assert file.output.attrs == {"long_name": "Output", "units": "MW"}
        assert file.output.encoding["zlib"] and file.spins.dtype == bool
        assert file.first_price.dims == file.excess.dims == ("limit",)
        assert file.second_price.dims == ("second_limit",)


def test_only_what_is_constant_to_the_bit_loses_its_periods(tmp_path):
    record = everything(("a",), periods=2)
    file = netcdf.to_dataset(stored(tmp_path, record, compact=True))
    assert (file.on.dims, file.output.dims) == (("unit",), ("unit", "period"))


def test_fields_added_with_a_default_may_be_absent_and_unknown_ones_are_ignored(tmp_path):
    record = everything()
    later = netcdf.decode(Later, stored(tmp_path, record))
    assert (later.added, later.absent, later.third) == (1.5, None, None)
    data = stored(tmp_path, Later(**vars(record), added=2.0, third=rows(2)))
    assert_same(record, netcdf.decode(Everything, data))
    assert_same(rows(2), netcdf.decode(Later, data).third)


def test_a_missing_field_or_other_bytes_are_a_layout_error(tmp_path):
    with pytest.raises(netcdf.LayoutError, match="it has no count"):
        netcdf.decode(Everything, stored(tmp_path, rows(2)))
    for data in (b"", b"not NetCDF" * 100):
        with pytest.raises(netcdf.LayoutError):
            netcdf.decode(Rows, data)


def test_threads_write_equal_bytes(tmp_path):
    def write(number):
        netcdf.write(tmp_path / f"{number}.nc", everything())
        data = (tmp_path / f"{number}.nc").read_bytes()
        netcdf.decode(Everything, data)
        return data

    with ThreadPoolExecutor(4) as threads:
        assert len(set(threads.map(write, range(12)))) == 1


def test_fingerprints_see_the_last_bit():
    plus, minus = (netcdf.fingerprints(Rows(np.array([zero]), np.array([1]))) for zero in (0.0, -0.0))
    assert plus["price"] != minus["price"] and plus["line"] == minus["line"]


def test_only_large_arrays_that_shrink_are_compressed(tmp_path):
    noise = Rows(np.random.default_rng(0).random(50_000), np.zeros(50_000, np.int64))
    data = stored(tmp_path, noise)
    assert_same(noise, netcdf.decode(Rows, data))
    file = netcdf.to_dataset(data)
    assert file.line.encoding["zlib"] and not file.price.encoding["zlib"]
