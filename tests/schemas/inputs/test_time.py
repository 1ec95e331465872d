import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from dplr_schemas.errors import MissingDataError

SPRING, AUTUMN = dt.date(2026, 3, 29), dt.date(2026, 10, 25)
SPRING_HOURS = [0, 1, *range(3, 24)]
AUTUMN_HOURS = [0, 1, 2, *range(2, 24)]


def write_load(case, date, hours, order=list):
    rows = [f"{date} {hour:02}:00,{number}" for number, hour in enumerate(hours)]
    case.write("load.csv", "\n".join(["time,system", *order(rows)]))


@pytest.mark.parametrize("order", [list, reversed])
@pytest.mark.parametrize(
    ("date", "hours", "start"),
    [(SPRING, SPRING_HOURS, "2026-03-28T23:00"), (AUTUMN, AUTUMN_HOURS, "2026-10-24T22:00")],
)
def test_days_on_which_clocks_change(bare, date, hours, start, order):
    write_load(bare, date, hours, order)
    case = bare.load(date).case
    assert case.demand.load_mw.tolist() == [list(range(len(hours)))]
    assert (case.horizon.operating_periods, case.horizon.start_utc) == (len(hours), start)


def test_stamps_with_offsets_need_no_order(bare):
    start = dt.datetime(2026, 10, 24, 22, tzinfo=dt.UTC)
    rows = [f"{start + dt.timedelta(hours=h)},{h}" for h in sorted(range(-5, 30), key=lambda h: h % 7)]
    bare.write("load.csv", "\n".join(["time,system", *rows]))
    assert bare.load(AUTUMN).case.demand.load_mw.tolist() == [list(range(25))]


@pytest.mark.parametrize(
    ("date", "hours", "message"),
    [
        (SPRING, range(24), "row 4, time: clocks in Europe/Berlin skip this time"),
        (AUTUMN, range(24), "no values for 2026-10-25 02:00+01:00 to 2026-10-25 03:00+01:00"),
        (AUTUMN, [*range(24), 2], "rows are not in order"),
        (AUTUMN, sorted([*AUTUMN_HOURS, 2]), "row 6, time: the time is repeated"),
        (SPRING, [*SPRING_HOURS, 9], "row 25, time: the time is repeated"),
    ],
)
def test_gaps_and_repeats_are_named(bare, date, hours, message):
    write_load(bare, date, hours)
    assert message in bare.problem(date)


def test_rows_finer_than_the_step_are_not_dropped(folder):
    folder.write("load.csv", folder.read("load.csv") + "2026-01-15 05:30,1,1\n")
    assert "not the start of a period" in folder.problem()


def test_date_without_data_may_be_retried(folder):
    error = folder.error(dt.date(2026, 1, 16))
    assert isinstance(error, MissingDataError)
    assert [problem.where for problem in error.problems] == ["'north', 'south'", "'rating', 'wind'"]
    assert "no values for 2026-01-16 02:00+01:00 to 2026-01-17 02:00+01:00" in str(error)


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_no_date_is_tomorrow_in_the_case_zone(bare, zone):
    bare.write("case.toml", f'time_zone = "{zone}"')
    bare.write("load_pattern.csv", "factor,value\nmw,500")
    before = dt.datetime.now(dt.UTC)
    start = dt.datetime.fromisoformat(bare.load(None).case.horizon.start_utc + "Z")
    assert start.astimezone(ZoneInfo(zone)).time() == dt.time()
    assert before < start <= dt.datetime.now(dt.UTC) + dt.timedelta(days=1)


@pytest.mark.parametrize(("last", "message"), [(5, "0 rows cover"), (7, "2 rows cover")])
def test_pattern_must_cover_each_period_once(bare, last, message):
    bare.write("load_pattern.csv", f"factor,first_hour,last_hour,value\nmw,7,21,9\nmw,22,{last},5")
    assert message in bare.problem()


def test_pattern_never_stands_in_for_stamped_load(folder):
    folder.write("load_pattern.csv", "factor,value\nmw,500")
    assert "Remove one of the two files" in folder.problem()
