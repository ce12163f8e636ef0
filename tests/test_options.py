"""Blocks of `set_options` leave nothing behind, however they overlap."""

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import pytest

from tailkit import _options, set_options


@pytest.fixture(autouse=True)
def _defaults(monkeypatch):
    monkeypatch.setattr(_options, "_IN_FORCE", [])


def limit():
    return _options.option("max_result_bytes")


def enter(value):
    return set_options(max_result_bytes=value).__enter__()


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_blocks_that_overlap_in_threads(order):
    with ThreadPoolExecutor(1) as a, ThreadPoolExecutor(1) as b, ThreadPoolExecutor(1) as c:
        threads = [a, b, c]
        blocks = {i: thread.submit(enter, 10 + i).result() for i, thread in enumerate(threads)}
        for leaving in order:
            assert [threads[i].submit(limit).result() for i in blocks] == [10 + i for i in blocks]
            threads[leaving].submit(blocks.pop(leaving).__exit__).result()
        assert {thread.submit(limit).result() for thread in threads} == {limit()} == {4e9}


def test_a_block_reaches_the_threads_that_work_for_it():
    with set_options(max_result_bytes=10), ThreadPoolExecutor(1) as pool:
        assert pool.submit(limit).result() == 10


def test_another_threads_lasting_change_outlives_a_block():
    with set_options(max_result_bytes=10), ThreadPoolExecutor(1) as pool:
        pool.submit(set_options, max_result_bytes=20).result()
        assert limit() == 10
    assert limit() == 20


def test_a_block_restores_what_it_named_and_no_more():
    set_options(max_result_bytes=5)
    with set_options(max_result_bytes=10):
        set_options(max_result_bytes=20, progress=False)
        with set_options(max_result_bytes=30):
            assert limit() == 30
        assert limit() == 20
    assert (limit(), _options.option("progress")) == (5, False)
