"""The lazy layer as a climate user meets it: netCDF, model calendars, sea cells, many chunks."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.lazy_checks import assert_same, never

import tailkit
from tailkit import TailError

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
pytest.importorskip("netCDF4")
pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")

DAYS = 12 * 365
CUTS = {
    "standard": {"time": 1000},
    "noleap": {"time": 2000, "lat": 2},
    "360_day": {"lat": 2, "lon": 2},
}
CELL = {"lat": 48, "lon": 1}


@pytest.fixture(autouse=True)
def _one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Rain in float32, rounded as gauges round. The sea fills one chunk and a part of another."""
    rain = (40 * np.random.default_rng(0).pareto(6, (DAYS, 4, 3))).round(1).astype("f4")
    rain[:, :2, :2] = rain[:, 3, 2] = np.nan
    dims, paths = ("time", "lat", "lon"), {}
    for calendar in CUTS:
        times = xr.date_range("1981", periods=DAYS, calendar=calendar)
        data = xr.Dataset(
            {
                "pr": (dims, rain, {"units": "mm"}),
                "double": (dims, rain.astype(float), {"units": "mm"}),
                "time_bnds": (("time", "side"), np.stack([times, times], axis=1)),
                "crs": 0,
            },
            {"time": times, "lat": [50.0, 49, 48, 47], "lon": [1.0, 2, 3], "height": 2.0},
        ).assign_coords(area=(dims[1:], np.ones((4, 3))))
        paths[calendar] = tmp_path_factory.mktemp("climate") / f"{calendar}.nc"
        data.to_netcdf(paths[calendar])
    return paths


@pytest.fixture
def opened(files, request):
    """The file in chunks, and in memory."""
    calendar = getattr(request, "param", "noleap")
    with xr.open_dataset(files[calendar], chunks=CUTS[calendar]) as chunked:
        yield chunked, xr.load_dataset(files[calendar])


def counted(array):
    """The array, and a list that grows by one whenever a chunk of it is read."""
    reads = []

    class Counter:
        def __call__(self, chunk):
            reads.append(chunk.shape)
            return chunk

        def __dask_tokenize__(self):
            return id(reads)

    return array.copy(data=array.data.map_blocks(Counter(), meta=array.data._meta)), reads


CALLS = {
    "float32 bounds": lambda t: t.above(0.7).below(90.1).hill(k=[50, 60]).ci(),
    "minima": lambda t: t.lower().block_maxima("QS-DEC"),
    "map": lambda t: t.fit_gev("YE").return_level([10, 100]),
    "peaks": lambda t: (
        t.above(0.7).fit_gpd(k=60, decluster="3D").return_level(100).sel(lat=48).ci()
    ),
}


@pytest.mark.parametrize("opened", CUTS, indirect=True)
@pytest.mark.parametrize("name", CALLS)
def test_a_dataset_from_a_file_stays_lazy_and_equals_memory(opened, name):
    chunked, memory = opened
    with dask.config.set(scheduler=never):
        lazy = CALLS[name](chunked.tail.along("time"))
        assert "dask.array" in repr(lazy)
        assert "dask.array" in lazy._repr_html_()
    assert_same(lazy.compute(), CALLS[name](memory.tail.along("time")))


PATHS = {
    **dict.fromkeys(["hill", "gt", "ppwm", "zipf", "moment", "mixed_moment", "gen_hill"], ()),
    **dict.fromkeys(["pickands", "gpd_ml", "endpoint", "tail_constant", "rho", "beta"], ()),
    **{"mop": (0.5,), "ls": (-1,), "compare": ("hill", "moment"), "test": ("greenwood",)},
    **{"quantile": (1e-4,), "probability": (200,), "shortfall": (1e-4,)},
}


@pytest.mark.parametrize("name", PATHS)
def test_every_path_on_time_chunks(opened, name):
    chunked, memory = (data["pr"].tail.along("time") for data in opened)
    with dask.config.set(scheduler=never):
        lazy = getattr(chunked, name)(*PATHS[name], k=[40, 200])
    assert_same(lazy.compute(), getattr(memory, name)(*PATHS[name], k=[40, 200]))


@pytest.mark.parametrize("name", ["minima", "map"])
def test_saving_reads_the_data_once(opened, name, tmp_path):
    rain, reads = counted(opened[0]["pr"])
    CALLS[name](rain.tail.along("time")).to_netcdf(tmp_path / "lazy.nc")
    assert len(reads) == rain.data.npartitions
    expected = CALLS[name](opened[1]["pr"].tail.along("time"))
    expected.to_netcdf(tmp_path / "memory.nc")
    saved = xr.load_dataarray(tmp_path / "lazy.nc")
    assert_same(saved, xr.load_dataarray(tmp_path / "memory.nc"))
    np.testing.assert_allclose(saved, expected, rtol=1e-7)
    assert saved["status"][0, 0] == "no values"
    if name == "minima":
        assert saved["time_of_max"][0, 0, 1] == ""
        assert saved["time_of_max"][2, 0, 1] == str(expected["time_of_max"][2, 0, 1].item())


@pytest.mark.parametrize("how", ["compute", "load", "persist"])
def test_intervals_follow_each_way_of_computing(opened, how):
    lazy, expected = (data["pr"].tail.along("time").quantile(1e-4, k=99) for data in opened)
    assert_same(getattr(lazy, how)().sel(CELL).ci().compute(), expected.sel(CELL).ci())


def test_a_map_for_each_period_reads_the_data_once(opened):
    rain, reads = counted(opened[0]["pr"])
    panels = rain.tail.along("time").fit_gev("YE").return_level([10, 100]).plot()
    assert panels.axs.size == 2
    assert len(reads) == rain.data.npartitions


@pytest.mark.parametrize("call", [lambda t: t.select_k(), lambda t: t.test("lewis", k=[30, 60])])
def test_a_cell_is_drawn_as_in_memory(opened, call):
    cells = (call(data["pr"].tail.along("time")).sel(CELL) for data in opened)
    lazy, expected = (cell.plot(ax=plt.subplots()[1]) for cell in cells)
    assert len(lazy.collections) == len(expected.collections)
    assert lazy.get_title("left") == expected.get_title("left") != ""
    for ours, theirs in zip(lazy.lines, expected.lines, strict=True):
        np.testing.assert_allclose(ours.get_xydata(), theirs.get_xydata())


def test_one_cell_of_a_fit_reads_its_own_chunks(opened):
    rain, reads = counted(opened[0]["pr"])
    near = {"lat": 48.2, "lon": 0.9, "method": "nearest"}
    fit, expected = (x.tail.along("time").fit_gev("YE") for x in (rain, opened[1]["pr"]))
    assert_same(fit.sel(**near).compute().params, expected.sel(**near).params)
    assert len(reads) == rain.data.numblocks[0]
    with tailkit.set_options(max_result_bytes=1e5), pytest.raises(TailError, match="return_level"):
        fit.compute()


@pytest.mark.parametrize("in_memory", [True, False])
def test_a_k_and_a_threshold_for_each_cell(opened, in_memory):
    chunked, memory = (data["pr"].rename(lat="n") for data in opened)
    given = memory if in_memory else chunked
    fits = (
        x.tail.along("time").fit_gpd(y.max("time") / 4)
        for x, y in [(chunked, given), (memory, given.compute())]
    )
    assert_same(*(fit.params.compute() for fit in fits))
    ks = (x.tail.along("time").select_k() for x in (given, memory))
    paths = (x.tail.along("time").gt(k=k) for x, k in zip((chunked, memory), ks, strict=True))
    assert_same(*(path.compute() for path in paths))


class Largest(dask.callbacks.Callback):
    """The most values in any array that a task returned."""

    size = 0

    def _posttask(self, key, result, *state):
        if isinstance(result, np.ndarray):
            self.size = max(self.size, result.size)


@pytest.mark.parametrize("k", [100, xr.DataArray([50, 100], dims="site")], ids=["one", "each"])
def test_a_long_sample_is_reduced_with_its_times_left_behind(k):
    values = np.random.default_rng(0).pareto(2, (2, 200_000))
    times = pd.date_range("1900", periods=200_000, freq="h")
    data = xr.DataArray(values, {"time": times}, ("site", "time"))
    lazy = counted(data.chunk(time=10_000))[0].tail.along("time").quantile(1e-6, k=k)
    assert not any(isinstance(task, pd.Index) for task in dict(lazy.data.dask).values())
    with Largest() as largest:
        found = lazy.compute(optimize_graph=False)  # unfused, so that every step is seen
    assert_same(found, data.tail.along("time").quantile(1e-6, k=k))
    assert largest.size == 2 * 10_000


def test_chunks_shorter_than_k_are_not_padded_to_it():
    data = xr.DataArray(np.random.default_rng(0).pareto(2, (600, 50)), dims=("time", "cell"))
    summaries = []

    class Summaries(dask.callbacks.Callback):
        def _posttask(self, key, result, *state):
            if "tailkit-largest" in str(key):
                summaries.append(np.size(result))

    with Summaries():
        lazy = data.chunk(time=2).tail.along("time").hill(k=30).compute(optimize_graph=False)
    assert_same(lazy, data.tail.along("time").hill(k=30))
    assert 0 < sum(summaries) < data.size


def test_a_sample_too_long_to_gather_is_refused_with_the_way_out():
    huge = xr.DataArray(da.ones(10**11, chunks=10**8), dims="i")
    with dask.config.set(scheduler=never):
        assert huge.tail.hill(k=1000).chunks == ()
        for call in (huge.tail.hill, huge.tail.estimate, lambda: huge.tail.port(0.1).hill(k=9)):
            with pytest.raises(TailError, match=r"one piece.*k=.*max_result_bytes"):
                call()


@pytest.mark.parametrize("chunks", [(-1, 8, 8), (3650, 36, 36), (-1, 180, 180)])
def test_the_graph_grows_with_the_chunks_which_stay_small(chunks):
    """A century of days on a half-degree grid, which is 38 GB."""
    values = da.ones((36_500, 360, 720), dtype="f4", chunks=chunks)
    times = pd.date_range("1950", periods=36_500)
    tail = xr.DataArray(values, {"time": times}, ("time", "lat", "lon")).tail.along("time")
    with dask.config.set(scheduler=never):
        levels = tail.fit_gev("YE").return_level(100)
    held = 36_500 if chunks[0] == -1 else 32 * 100  # of chunks that cut time, only the maxima meet
    assert np.prod(levels.data.chunksize) * held <= 2**22
    assert levels.data.npartitions < 5000
    assert len(levels.data.dask) < 15 * (values.npartitions + levels.data.npartitions)
