import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tailkit import TailError, datasets

DATA = Path(__file__).parents[1] / "data"
NAMES = sorted(path.stem for path in DATA.glob("*.csv"))


def test_catalog_lists_exactly_the_files():
    assert len(NAMES) == 19
    assert list(datasets.catalog().index) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_table_holds_what_the_csv_module_reads(name):
    with (DATA / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    table = datasets.load(name)
    assert len(table) == len(rows) == datasets.catalog().loc[name, "rows"]
    assert [c for c in (table.index.name, *table.columns) if c] == list(rows[0])
    for column in table.columns.drop("name", errors="ignore"):
        np.testing.assert_array_equal(table[column], [float(row[column] or "nan") for row in rows])
    if table.index.name in ("time", "date", "month"):
        assert table.index.dtype == "datetime64[ns]"
        assert table.index.is_monotonic_increasing


@pytest.mark.parametrize("name", NAMES)
def test_credits_agree_with_the_catalog(name):
    lines = (DATA / "README.md").read_text(encoding="utf-8").splitlines()
    (row,) = [line for line in lines if line.startswith(f"| `{name}.csv`")]
    assert f"[{datasets.catalog().loc[name, 'licence']}]" in row


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("gcmt_philippines", pd.Timestamp("1976-02-15 01:54:23.1")),
        ("danish_fire", pd.Timestamp("1980-01-03")),
        ("colorado_precip_monthly", pd.Timestamp("1895-01-01")),
        ("venice", 1931),
        ("irish_wind_stations", "rpt"),
        ("clauset_words", 0),
    ],
)
def test_index(name, first):
    assert datasets.load(name).index[0] == first


@pytest.mark.parametrize(
    ("records", "stations", "unit"),
    [
        ("irish_wind_daily", "irish_wind_stations", "knots"),
        ("colorado_precip_monthly", "colorado_stations", "cm"),
    ],
)
def test_columns_follow_the_station_list(records, stations, unit):
    assert list(datasets.load(records)) == [f"{s}_{unit}" for s in datasets.load(stations).index]


def test_each_call_gives_a_fresh_table():
    table = datasets.load("portpirie")
    table.iloc[0, 0] = -1
    assert datasets.load("portpirie").iloc[0, 0] == 4.03


@pytest.mark.parametrize("name", ["danish", "danish_fire.csv", None, ["venice"]])
def test_unknown_name_lists_the_valid_ones(name):
    with pytest.raises(TailError, match=r"Choose from: bmw_returns, .*venice"):
        datasets.load(name)
