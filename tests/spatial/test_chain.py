"""From the daily records of the Trentino gauges to maps, as in Costa et al. (2008)."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailkit import spatial

pytest.importorskip("gstools")
pytest.importorskip("statsmodels")

# Real gauges have gaps, and the functions say so. Their own tests check the words.
pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")


@pytest.fixture(scope="module")
def indices(check_data):
    """Without flat lines, and at suspect stations only from the longest homogeneous period."""
    daily = pd.read_csv(check_data / "trentino_daily.csv.gz", index_col=0, parse_dates=True)
    stations = pd.read_csv(check_data / "trentino_stations.csv", index_col=0)
    flags = spatial.quality_flags(daily)
    flat = flags[flags["flag"] == "flat_line"]
    assert 0 < len(flat) <= len(flags) < 0.005 * daily.count().sum()
    for station, rows in flat.groupby("station", observed=True)["time"]:
        daily.loc[rows, station] = np.nan
    found = spatial.precipitation_indices(daily, stations, adjust=True)
    tested = spatial.homogeneity(found["rl10"], reference="neighbours")
    kept = found.where(tested["homogeneous"] | (tested["category"] != "suspect"))
    assert 0.6 * found["r5d"].count() < kept["r5d"].count() < found["r5d"].count()
    return kept


@pytest.mark.parametrize("name", ["rl10", "r30", "r5d"])
def test_trend_variogram_and_maps(indices, name):
    index = indices[name]
    trend = spatial.regional_trend(index).sel(series="mean")
    line = stats.linregress(index["year"], index.mean("station"))
    np.testing.assert_allclose([trend["trend"], trend["pvalue"]], [10 * line.slope, line.pvalue])

    fitted = spatial.variogram(index)
    assert fitted["first_year"].values.tolist() == list(range(1958, 1999, 5))
    assert (fitted["status"] == "ok").mean() > 0.5
    scores = spatial.cross_validate(index, variogram=fitted).scores
    assert scores.loc["kriging", "n"] == index.count()
    assert scores.loc["kriging", "rmse"] < scores.loc["regional_mean", "rmse"]

    at_gauges = {axis: index[axis].values for axis in ("lon", "lat")}
    exact = spatial.krige(index, year=1966, variogram=fitted, grid=at_gauges)
    observed = index.sel(year=1966).values
    seen = np.isfinite(observed)
    np.testing.assert_allclose(np.diag(exact["estimate"])[seen], observed[seen])
    assert np.diag(exact["variance"])[seen].max() < 1e-8 < np.diag(exact["variance"])[~seen].min()

    maps = spatial.krige(index, year=[1966, 2002], variogram=fitted, grid=40)
    assert np.isfinite(maps["estimate"]).all()
    assert (maps["estimate"].std(["lat", "lon"]) > 0.2 * maps["observed"].std("station")).all()
    axes = maps.plot()
    assert [len(ax.collections[1].get_offsets()) for ax in axes] == [
        index.sel(year=year).count() for year in (1966, 2002)
    ]
