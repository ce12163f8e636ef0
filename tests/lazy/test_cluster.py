"""On a cluster of worker processes, one of which dies midway, results equal the in-memory ones."""

import logging
import os
import re
import runpy
import threading
import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from support.lazy_checks import assert_same

from tailkit import TailError, TailWarning, _options
from tailkit.models import Frechet, Pareto
from tailkit.simulate import run

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

VALUES = np.random.default_rng(0).pareto(5, (2400, 3, 2)).astype("f4")
VALUES[:, 0, 0] = np.nan
TIMES = xr.date_range("1990", periods=2400, freq="3D", calendar="360_day")
GRID = xr.DataArray(VALUES, {"time": TIMES}, ("time", "y", "x"), "rain", {"units": "mm"})
PATIENCE = 900  # seconds; only a failure waits so long


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    settings = {
        "temporary-directory": str(tmp_path_factory.mktemp("workers")),
        "distributed.worker.profile.enabled": False,
        "distributed.admin.tick.interval": "1s",
        "distributed.admin.system-monitor.gil.enabled": False,
        "distributed.comm.timeouts.connect": "60s",
        # Or the cluster gives up on a worker that a busy machine is slow to restart.
        "distributed.deploy.lost-worker-timeout": "1h",
    }
    with (
        dask.config.set(settings),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            memory_limit=0,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # it takes a port all the same
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        watchdog = threading.Timer(PATIENCE, client.close)  # a hang becomes a failure
        watchdog.start()
        yield client
        watchdog.cancel()
        pids = [nanny.pid for nanny in cluster.workers.values() if nanny.pid]
    assert [pid for pid in pids if psutil.pid_exists(pid)] == []


class Trap:
    """A step in the work, which ends the first worker process that takes it for the second time.

    So that worker dies within a task, and with the results of earlier ones.
    """

    def __init__(self, folder):
        self.log, self.sprung = folder / "steps", folder / "sprung"
        log, sprung, ours = self.log, self.sprung, os.getpid()

        def step(value):  # a closure, since the workers cannot import this file
            assert os.getpid() != ours
            with log.open("a") as file:
                file.write(f"{os.getpid()}\n")
            if log.read_text().split().count(str(os.getpid())) == 2:
                try:
                    with sprung.open("x") as file:
                        file.write(distributed.get_worker().address)
                except FileExistsError:
                    return value
                os._exit(1)
            return value

        self.step = step

    def assert_a_worker_was_lost(self, client, steps):
        assert self.sprung.read_text() not in client.nthreads()
        assert len(self.log.read_text().split()) > steps  # some were taken again


def analyses(data):
    tail = data.tail.along("time")
    fit = tail.fit_gev("YE")
    return {
        "path": tail.gt(),
        "largest": tail.quantile(0.001, "hill", k=[20, 50]).ci(),
        "estimate": tail.estimate(0.001).quantile,
        "maxima": tail.block_maxima("YE"),
        "params": fit.params,
        "levels": fit.return_level([10, 100]).ci(),
        "peaks": tail.fit_gpd(k=80).return_level(100),
    }


@pytest.mark.slow
def test_lazy_results_survive_a_lost_worker(client, tmp_path):
    trap, cuts = Trap(tmp_path), [GRID.chunk(y=2), GRID.chunk(time=600, y=2)]
    for cut in cuts:
        cut.data = cut.data.map_blocks(trap.step, meta=cut.data._meta)
    with dask.config.set({"array.rechunk.method": "p2p"}):  # as Dask chooses for a large array
        answers = dask.compute(*map(analyses, cuts))
    trap.assert_a_worker_was_lost(client, sum(cut.data.npartitions for cut in cuts))
    with pytest.warns(TailWarning):
        expected = analyses(GRID)
    for found in answers:
        for name, result in expected.items():
            assert_same(found[name], result)


@pytest.mark.slow
def test_a_simulation_survives_a_lost_worker(client, tmp_path, monkeypatch, capsys):
    def study(step, **options):
        def statistic(s):
            tail = step(s).tail
            return {"noisy": tail.gt(k=20, correction="exp"), "short": tail.above(2).hill(k=100)}

        with pytest.warns(TailWarning) as caught:
            found = run(Pareto(1), statistic, n=200, replicates=300, truth=1, **options)
        return found, [str(warning.message) for warning in caught]

    expected, said = study(lambda s: s)
    monkeypatch.setattr(_options, "_QUIET_SECONDS", 0)
    trap = Trap(tmp_path)
    found, said_there = study(trap.step, client=client)
    trap.assert_a_worker_was_lost(client, 10)
    xr.testing.assert_identical(found, expected)
    assert said_there == said
    assert re.search(r"no answer.*may explode \(\d+ times\)", said[0])
    assert "32/300" in capsys.readouterr().err


def test_batches_are_sent_a_few_at_a_time_and_cancelled_on_failure(client, monkeypatch):
    sent, submit = [], client.submit

    def spy(*args, **kwargs):
        future = submit(*args, **kwargs)
        sent.append(future.key)
        return future

    def statistic(s):
        return s.tail.hill(k=9 if s["replicate"][0] < 64 else -1)

    monkeypatch.setattr(client, "submit", spy)
    with pytest.raises(TailError, match="k = -1"):
        run(Frechet(1), statistic, n=50, replicates=32_000, batch_size=32, client=client)
    assert len(sent) == 2 + 3 * 2  # two were done, and each of two threads has three
    deadline = time.monotonic() + PATIENCE
    while set(sent) & set(client.cluster.scheduler.tasks.copy()):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_what_cannot_go_to_a_cluster_is_refused(client):
    lock, options = threading.Lock(), {"n": 50, "replicates": 9}
    with pytest.raises(TailError, match=r"cannot be sent.*lock"):
        run(Frechet(1), lambda s: lock and s.tail.hill(), client=client, **options)
    with distributed.Client(client.cluster, set_as_default=False) as closed:
        pass
    for wrong, message in [
        (4, "distributed.Client"),
        (client.cluster, "cluster"),
        (closed, "closed"),
    ]:
        with pytest.raises(TailError, match=message):
            run(Frechet(1), lambda s: s.tail.hill(), client=wrong, **options)


def test_the_large_map_at_a_small_size(client, tmp_path, capsys):
    example = runpy.run_path(str(Path(__file__).parents[2] / "docs/examples/large_map.py"))
    example["main"](client, tmp_path / "map.png", years=30, rows=8)
    printed = capsys.readouterr().out
    fitted, land = map(int, re.search(r"fitted: (\d+) of (\d+)", printed).groups())
    assert 50 < fitted == land < 128
    assert float(re.search(r"truth: (\S+)", printed)[1]) == pytest.approx(1, abs=0.1)
    assert plt.imread(tmp_path / "map.png").std() > 0
