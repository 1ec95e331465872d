"""Storage, DC lines, islands, phase shifters and several reserve products, as the readers give them."""

import numpy as np
import pytest
from pytest import approx

STORAGE = (
    "unit,bus,max_mwh,initial_mwh,final_min_mwh,min_charge_mw,max_charge_mw,max_discharge_mw,"
    "charge_efficiency,discharge_efficiency,loss_per_h,discharge_usd_per_mwh\n"
    "cell,NA,100,40,50,5,20,30,0.9,0.8,0.19,6\n"
)


def test_storage_in_a_folder_is_per_hour_whatever_the_step(bare):
    bare.write("case.toml", 'time_zone = "UTC"\nstep_minutes = 30\n')
    bare.write("load_pattern.csv", "factor,value\npeak,500\n")
    bare.write("storage.csv", STORAGE.replace("bus,", "").replace("NA,", ""))
    storage = bare.load().case.storage
    first = {name: values[0, 0] for name, values in vars(storage).items() if np.ndim(values) == 2}
    expected = {"kept": 0.9, "gained_mwh_per_mw": 0.45, "spent_mwh_per_mw": 0.625, "discharge_usd_per_mw": 3}
    assert {name: first[name] for name in expected} == approx(expected)
    assert storage.min_mwh[0, -2:].tolist() == [0, 50] and storage.exclusive.all()


def test_storage_in_a_ucjl_file_is_per_step_and_may_do_both(ucjl):
    cell = {"Bus": "west", "Maximum level (MWh)": [9, 8, 7, 6], "Last period maximum level (MWh)": 5}
    cell |= {"Maximum charge rate (MW)": 3, "Maximum discharge rate (MW)": 4, "Loss factor": 0.1}
    ucjl.set("Storage units > cell", cell | {"Charge cost ($/MW)": 2, "Discharge cost ($/MW)": 2.5})
    values = ucjl.values()
    assert values["storage.max_mwh"] == [[9, 8, 7, 5]] and values["storage.kept"] == [[0.9] * 4]
    assert values["storage.charge_usd_per_mw"] == [[2] * 4] and values["storage.exclusive"] == [[False] * 4]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("0.9,0.8", "90,0.8", "is not a share"),
        ("0.19", "1", "is not a share below 1"),
        ("50,5,20", "50,25,20", "the minimum is above the maximum"),
        ("40,50", "40,150", "is above the most level"),
        ("cell,NA", "gas,NA", "a unit already has this name"),
        ("cell,NA", "cell,Oslo", "there is no such bus"),
    ],
)
def test_bad_storage_is_located(folder, old, new, expected):
    folder.write("storage.csv", STORAGE.replace(old, new))
    problem = folder.problem()
    assert "storage.csv" in problem and "row 2" in problem and expected in problem


def test_an_island_is_noted_and_a_dc_line_may_join_it(folder):
    folder.edit("buses.csv", "south,1\n", "south,1\nBern,south,1\n")
    notes = folder.load().notes
    assert any("balanced by itself" in note and "Bern" in note for note in notes)
    assert any("load exceeds their capacity" in note and "Bern" in note for note in notes)
    folder.write("dc_lines.csv", "line,from_bus,to_bus,min_mw,max_mw\nx,NA,Bern,,90\ny,Bern,007,-5,0\n")
    loaded = folder.load()
    links = loaded.case.links
    assert (links.from_bus.tolist(), links.to_bus.tolist()) == ([1, 3], [3, 0])
    assert (links.min_mw[:, 0].tolist(), links.max_mw[:, 0].tolist()) == ([-90, -5], [90, 0])
    assert not any("load exceeds their capacity" in note for note in loaded.notes)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("b,NA,007,,9", "an AC line already has"),
        ("x,NA,007,,-9", "with no minimum"),
        ("x,NA,NA,,9", "to itself"),
    ],
)
def test_a_bad_dc_line_is_located(folder, row, expected):
    folder.write("dc_lines.csv", f"line,from_bus,to_bus,min_mw,max_mw\n{row}\n")
    assert expected in folder.problem()


def test_a_positive_phase_shift_lowers_the_flow(folder):
    folder.write("outages.csv", "line\n")
    folder.write(
        "lines.csv", "line,from_bus,to_bus,reactance,phase_shift_deg\na,007,NA,0.1,9\nb,NA,Zürich,1,\n"
    )
    assert folder.load().case.network.shift_mw == approx([-100 / 0.1 * np.pi / 20, 0])


def test_a_unit_holds_its_listed_products_or_else_all(folder):
    folder.write("reserves.csv", "reserve,requirement_mw\nnorth,10\nsouth,20\n")
    folder.write("units.csv", "unit,bus,initial_status_h\ncoal,007,-1\ngas,NA,-1\n")
    folder.write("reserve_eligibility.csv", "unit,reserve\ngas,south\n")
    case = folder.load().case
    assert case.demand.products == ("north", "south") and case.demand.reserve_mw[:, 0].tolist() == [10, 20]
    assert case.fleet.offers.tolist() == [[True, True], [False, True]]
    folder.write("reserve_eligibility.csv", "unit,reserve\ngas,east\n")
    assert "there is no such reserve" in folder.problem()


def test_a_table_that_has_passed_is_checked_again_when_one_that_it_refers_to_changes(folder):
    folder.write("reserve_eligibility.csv", "unit,reserve\ngas,north\n")
    folder.write("reserves.csv", "reserve,requirement_mw\nnorth,10\n")
    assert folder.load().case.demand.products == ("north",)
    folder.edit("reserves.csv", "north", "south")
    assert "there is no such reserve" in folder.problem() == folder.problem()
