"""A small case folder with time-stamped load, whose units are held by their limits around midnight."""

import csv
import datetime as dt
from zoneinfo import ZoneInfo

from dplr_flows import current_run

ZONE = ZoneInfo("America/Chicago")

GAP = 0.1
"""Wide enough for the first schedule that is found to end a run."""

UNITS = {
    "base": {"low": 40, "high": 160, "usd": 15, "ramp": 12, "up": 30, "down": 8, "age": 5, "mw": 100},
    "mid": {"low": 30, "high": 90, "usd": 30, "ramp": 25, "up": 7, "down": 6, "age": -9, "mw": 0},
    "peak": {"low": 0, "high": 250, "usd": 90, "ramp": 250, "up": 1, "down": 1, "age": 1, "mw": 10},
}


def load_mw(time):
    """Odd days end on a peak, for which `mid` starts. Even days end in a trough, and a peak soon follows."""
    if time.day % 2:
        return 240 if time.hour >= 21 or 1 <= time.hour < 5 else 150
    return 230 if 12 <= time.hour < 21 else 130


def write_units(folder, units=UNITS):
    rows = [
        "unit,ramp_up_mw_per_h,ramp_down_mw_per_h,min_up_h,min_down_h,initial_status_h,initial_mw",
        *(
            f"{n},{u['ramp']},{u['ramp']},{u['up']},{u['down']},{u['age']},{u['mw']}"
            for n, u in units.items()
        ),
    ]
    (folder / "units.csv").write_text("\n".join(rows))
    points = [f"{n},{mw},{50 + u['usd'] * mw}" for n, u in units.items() for mw in (u["low"], u["high"])]
    (folder / "cost_curves.csv").write_text("\n".join(["unit,output_mw,cost_usd_per_h", *points]))


def write_time(folder, first, last, *, step=60, look_ahead=2, load=load_mw, zone=ZONE):
    """The settings, and load from the start of the first day to the end of the last one's look-ahead."""
    (folder / "case.toml").write_text(
        f'time_zone = "{zone.key}"\nstep_minutes = {step}\nlook_ahead_hours = {look_ahead}\n'
    )
    start, end = (dt.datetime.fromisoformat(day).replace(tzinfo=zone) for day in (first, last))
    end = (end + dt.timedelta(days=1)).timestamp() + 3600 * look_ahead
    times = (dt.datetime.fromtimestamp(t, zone) for t in range(int(start.timestamp()), int(end), 60 * step))
    rows = (f"{time.isoformat()},{load(time)}" for time in times)
    (folder / "load.csv").write_text("\n".join(["time,system", *rows]))


def write_town(parent, first="2027-03-11", last="2027-03-17", **time):
    folder = parent / "town"
    folder.mkdir()
    write_units(folder)
    # With somewhere to put a surplus, a schedule is quick to find.
    (folder / "price_sensitive_loads.csv").write_text("load,demand_mw,bid_usd_per_mwh\npump,200,1")
    write_time(folder, first, last, **time)
    return folder


def current(store, day):
    return current_run("town", day, store=store)


def binding_rows(store, day, unit, table="schedule.csv"):
    """A unit's published rows that start on the day itself, read without any of dplr's code."""
    with (current(store, day).path / "published" / table).open() as file:
        rows = [row for row in csv.DictReader(file) if row["unit"] == unit]
    return [r for r in rows if str(dt.datetime.fromisoformat(r["start_time"]).astimezone(ZONE).date()) == day]
