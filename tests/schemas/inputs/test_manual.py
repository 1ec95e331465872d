import re
from pathlib import Path

from dplr_schemas.inputs import limits, read_case
from dplr_schemas.inputs.manual import update_page

PAGE = (Path(__file__).parents[3] / "docs" / "input-formats.md").read_text(encoding="utf-8")


def test_reference_is_in_step_with_the_tables():
    assert update_page(PAGE) == PAGE, "run: python -m dplr_schemas.inputs.manual docs/input-formats.md"


def test_limits_are_stated():
    assert f"| {limits.MAX_FILE_BYTES // 2**20} MiB |" in PAGE
    assert f"after {limits.MAX_PROBLEMS:,} problems" in PAGE
    for name in vars(limits).keys() - {"MAX_FILE_BYTES", "MAX_PROBLEMS", "MAX_MAGNITUDE"}:
        assert not name.startswith("MAX_") or f"| {getattr(limits, name):,} |" in PAGE


def test_smallest_case_reads(tmp_path):
    for text, name in re.findall(r"```\w+\n(# (\S+)\n.*?)```", PAGE, re.DOTALL):
        (tmp_path / name).write_text(text)
    case = read_case(tmp_path)
    assert case.fleet.names == ("coal", "gas")
    assert case.demand.load_mw[0, [0, 12, -1]].tolist() == [90, 180, 90]


def test_python_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    assert capsys.readouterr().out == "36 ()\n"
