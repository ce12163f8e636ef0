"""Bundled tables as people save them: the same result, or a message whose advice gives it."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tailkit
from tailkit import TailError, TailWarning, spatial
from tailkit.datasets import load

# In thousands of kroner, so that the losses have a thousands separator.
LOSSES = (1000 * load("danish_fire")["loss_mdkk"][::4]).round(2).rename("loss")
RAIN = load("coles_rain")["rain_mm"][:"1925"]
WIND = load("irish_wind_daily")[:100]
MONTHS = load("colorado_precip_monthly")["1971":"1990"].dropna(axis=1).iloc[:, :12]
STATIONS = load("colorado_stations")
DATED = {"index_col": 0, "parse_dates": True}


def saved(sep=",", number="{:.2f}", marks=",.", above="", below="", end="\n"):
    """`marks` are the thousands separator and the decimal mark."""
    cells = [number.format(x).translate(str.maketrans(",.", marks)) for x in LOSSES]
    table = pd.Series(cells, LOSSES.index, name="loss").to_csv(sep=sep, lineterminator=end)
    return above + table + below


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def assert_same_result(losses):
    for result in (lambda s: s.tail.hill(), lambda s: s.tail.fit_gpd(k=50).return_level(10)):
        np.testing.assert_allclose(result(losses), result(LOSSES), rtol=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        pytest.param(saved(end="\r\n"), id="crlf"),
        pytest.param(saved(end="\n\n"), id="blank lines"),
        pytest.param(saved(number="{:.9E}"), id="exponents"),
        pytest.param(saved(number=" {:.2f} "), id="spaces"),
    ],
)
def test_harmless_differences(text, encoding):
    table = pd.read_csv(io.BytesIO(text.encode(encoding)), encoding=encoding, **DATED)
    assert_same_result(table["loss"])


SEMICOLONS, TABS = {"sep": ";"}, {"sep": "\t"}
EUROPEAN = {"decimal": ",", "thousands": "."}
# The file, how it was read, the advice, and that advice as options.
MISREAD = {
    "semicolons": (saved(";"), {}, 'sep=";"', SEMICOLONS),
    "tabs": (saved("\t"), {}, r'sep="\t"', TABS),
    "decimal commas": (saved(";", marks=".,"), SEMICOLONS, 'decimal=","', EUROPEAN),
    "quoted decimal commas": (saved(marks=".,"), {}, 'decimal=","', EUROPEAN),
    # pandas splits these at the decimal comma, and offers the cents as the column.
    "semicolons and commas": (
        saved(";", marks=".,"),
        {},
        'sep=";"), and decimal=","',
        SEMICOLONS | {"decimal": ","},
    ),
    "tabs and commas": (saved("\t", marks=".,"), {}, r'sep="\t"', TABS | {"decimal": ","}),
    "thousands commas": (saved(number="{:,.2f}"), {}, 'thousands=","', {"thousands": ","}),
    "thousands points": (saved(";", "{:,.2f}", ".,"), SEMICOLONS, 'thousands="."', EUROPEAN),
    "apostrophes": (saved(",", "{:,.2f}", "'."), {}, "thousands=", {"thousands": "'"}),
    "title": (saved(above="Fire losses\n"), {}, "skiprows=", {"skiprows": 1}),
    "title in a cell": (saved(above="Fire losses,\n,\n"), {}, "skiprows=", {"skiprows": 2}),
    "units": (saved().replace("loss\n", "loss\n,kDKK\n"), {}, "skiprows=", {"skiprows": [1]}),
}


@pytest.mark.parametrize("indexed", [{}, {"index_col": 0}], ids=["plain", "indexed"])
@pytest.mark.parametrize("case", MISREAD)
def test_the_advice_for_a_misread_file_works(case, indexed):
    text, options, advice, fix = MISREAD[case]
    table = read(text, **options, **indexed)
    for data in [table, *(table[name] for name in table.columns[-1:])]:
        with pytest.raises(TailError, match=re.escape(advice)):
            data.tail.hill()
    assert_same_result(read(text, **options | fix, **DATED)["loss"])


@pytest.mark.parametrize(("decimal", "indexed"), [(".", {}), (",", {}), (".", {"index_col": 0})])
def test_a_network_with_semicolons(decimal, indexed):
    table = read(WIND.to_csv(sep=";", decimal=decimal, float_format="%.2f"), **indexed)
    for function in (spatial.quality_flags, spatial.regional_trend, spatial.variogram):
        with pytest.raises(TailError, match='sep=";"'):
            function(table)


def test_a_misread_column_is_not_left_out_in_silence():
    text = load("portpirie").to_csv(sep=";", decimal=",")
    with pytest.warns(TailWarning, match=r"left out. 'sea_level_m'.*decimal=\",\""):
        read(text, sep=";").tail.hill()
    labels = {"policy": "007", "day": "31.01.1980", "line": "fire"}
    assert list(LOSSES.to_frame().assign(**labels).tail.hill()["column"]) == ["loss"]


def test_a_row_of_totals():
    text = saved(below=f"Total,{LOSSES.sum():.2f}\n")
    for data in (read(text), read(text)["loss"]):
        with pytest.warns(TailWarning, match=r"totals.*iloc\[:-1\]"):
            data.tail.hill()
    with pytest.raises(TailError, match="not dated, such as 'Total'"):
        read(text, index_col=0)["loss"].tail.block_maxima("YE")
    for innocent in (LOSSES.sort_values(), 2.0 ** np.arange(40), [0] * 20 + [1, 2, 2, 1, 6]):
        tailkit.tail(innocent).hill(k=3)


READS_TIME = {
    "calendar blocks": lambda s: s.tail.block_maxima("YE"),
    "counted blocks": lambda s: s.tail.block_maxima(30),
    "gev of maxima": lambda s: s.tail.fit_gev(),
    "gev of blocks": lambda s: s.tail.fit_gev("YE"),
    "gpd": lambda s: s.tail.fit_gpd(k=50).return_level(10),
    "declustered gpd": lambda s: s.tail.fit_gpd(k=50, decluster=3, years=2),
    "largest": lambda s: s.tail.fit_largest(10, domain="gumbel").return_level(10),
    "runs": lambda s: s.tail.decluster(20, separation=3),
    "cleaning": lambda s: s.tail.decluster(separation="3D", method="cleaning"),
    "extremal index": lambda s: s.tail.extremal_index(20),
    "groups": lambda s: s.groupby(np.arange(len(s)) % 2).tail.block_maxima(30),
    "xarray": lambda s: xr.DataArray(s).tail.block_maxima(30),
    "stationarity": lambda s: s.tail.plot.stationarity(),
    "dependence": lambda s: s.tail.plot.dependence(),
    "indices": spatial.precipitation_indices,
    "homogeneity": spatial.homogeneity,
    "trend": spatial.regional_trend,
    "variogram": lambda s: spatial.variogram(s.to_frame("s050114"), STATIONS),
    "krige": lambda s: spatial.krige(s.to_frame("s050114"), STATIONS),
    "validation": lambda s: spatial.cross_validate(s.to_frame("s050114"), STATIONS),
}
SPELLINGS = [
    *["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "%d%b%Y", "%b-%y"],
    *["%A, %B %d, %Y", "%Y-%m-%dT%H:%MZ", "%Y%m%d %H:%M", "%Y%m%dT%H", " %Y-%m", "%YM%m", "%Y-%b"],
    *["%Y %m %d", "%m-%Y", "%Y-W%W", "Q1 %Y", "%Y年%m月%d日", "%d. März %Y", "%d août %Y"],
    "%d de enero de %Y",
]


def spelled(spelling):
    return read(RAIN[:400].to_csv(date_format=spelling), index_col=0)["rain_mm"]


@pytest.mark.parametrize("method", READS_TIME)
def test_no_method_guesses_dates_left_as_text(method):
    with pytest.raises(TailError, match=r"dates as text.*to_datetime"):
        READS_TIME[method](spelled("%d/%m/%Y"))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_is_seen_to_be_a_date(spelling):
    rain = spelled(spelling)
    gap = rain.set_axis(["unknown", *rain.index[1:]])
    for data in (rain, gap, rain.rename(str.encode) if spelling.isascii() else rain):
        with pytest.raises(TailError, match="dates as text"):
            data.tail.decluster(20, separation=3)


@pytest.mark.parametrize("label", ["claim {}", "P-{}", "{:06}", "Junction {}", "Marsh {}"])
def test_other_labels_are_not_dates(label):
    rain = RAIN[:400].reset_index(drop=True)
    peaks = rain.rename(label.format).tail.decluster(20, separation=3)
    assert list(peaks) == list(rain.tail.decluster(20, separation=3))


def test_the_automatic_estimate_says_that_it_ignored_text_dates():
    rain = spelled("%d/%m/%Y")
    answer, undated = rain.tail.estimate(), rain.reset_index(drop=True).tail.estimate()
    assert float(answer.gamma) == float(undated.gamma)
    assert any("clustering was not checked" in n and "to_datetime" in n for n in answer.notes)


def test_quality_flags_read_text_only_with_the_year_first():
    flags = spatial.quality_flags(spelled("%Y-%m-%d"), limit=20)
    assert list(flags["row"]) == list(spatial.quality_flags(RAIN[:400], limit=20)["row"]) != []
    for spelling in ("%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y"):
        with pytest.raises(TailError, match="to_datetime"):
            spatial.quality_flags(spelled(spelling))


def test_covariates_dated_by_text():
    trend = pd.DataFrame({"t": np.arange(len(RAIN))}, RAIN.index.strftime("%d/%m/%Y"))
    with pytest.raises(TailError, match="dates as text"):
        RAIN.tail.fit_gpd(20, covariates=trend, scale="t")


@pytest.mark.parametrize(
    ("numbers", "fix"),
    [
        (RAIN.index.strftime("%Y%m%d").astype(int), {"format": "%Y%m%d"}),
        ((RAIN.index - pd.Timestamp("1899-12-30")).days, {"unit": "D", "origin": "1899-12-30"}),
    ],
    ids=["19140101", "spreadsheet"],
)
def test_dates_saved_as_numbers(numbers, fix):
    with pytest.raises(TailError, match="no dates"):
        RAIN.set_axis(numbers).tail.block_maxima("YE")
    with pytest.raises(TailError, match="nanoseconds") as error:
        RAIN.set_axis(pd.to_datetime(numbers)).tail.fit_gpd(20).return_level(10)
    assert all(value in str(error.value) for value in fix.values())
    mended = RAIN.set_axis(pd.to_datetime(numbers.astype(str if "format" in fix else int), **fix))
    np.testing.assert_array_equal(mended.tail.block_maxima("YE"), RAIN.tail.block_maxima("YE"))


@pytest.mark.filterwarnings("ignore:.*left out as incomplete:tailkit.TailWarning")
def test_months_that_pandas_took_for_days():
    text = MONTHS.iloc[:, 0].to_csv(date_format="%d/%m/%Y")
    with pytest.warns(TailWarning, match="dayfirst=True"):
        read(text, **DATED).tail.block_maxima("YE-SEP")
    maxima = read(text, dayfirst=True, **DATED).tail.block_maxima("YE-SEP")
    np.testing.assert_array_equal(maxima[0], MONTHS.iloc[:, 0].tail.block_maxima("YE-SEP"))


def test_stations_with_decimal_commas():
    wettest, text = (
        MONTHS.resample("YE").max(),
        STATIONS.to_csv(sep=";", decimal=",", float_format="%.3f"),
    )
    with pytest.raises(TailError, match='decimal=","'):
        spatial.homogeneity(wettest, read(text, sep=";"))
    for misread in (read(text), read(STATIONS.to_csv(sep=";"))):
        with pytest.raises(TailError, match='sep=";"'):
            spatial.homogeneity(wettest, misread)
    mended = spatial.homogeneity(wettest, read(text, sep=";", decimal=","))
    xr.testing.assert_allclose(mended["lat"], spatial.homogeneity(wettest, STATIONS)["lat"])


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
def test_stations_with_spaces_and_empty_rows():
    wettest, text = MONTHS.resample("YE").max(), STATIONS.to_csv().replace(",", ", ") + ",,,\n" * 2
    result, expected = (spatial.variogram(wettest, s, window=None) for s in (read(text), STATIONS))
    np.testing.assert_allclose(result["spatial"], expected["spatial"])
