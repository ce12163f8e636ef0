"""The discrete power law on the word counts. The peer is in the `bench` extra."""

import warnings

import powerlaw
from harness import Row, best_times

import tailkit


def theirs(words):
    with warnings.catch_warnings(action="ignore"):
        return powerlaw.Fit(words, discrete=True, verbose=0).power_law


def rows():
    words = tailkit.datasets.load("clauset_words")["word_count"]
    xmin, gamma = words.tail.fit_power_law().params.to_numpy()
    peer = theirs(words.to_numpy())
    assert peer.xmin == xmin
    assert abs(peer.alpha - 1 - 1 / gamma) < 1e-4
    times = best_times(words.tail.fit_power_law, lambda: theirs(words.to_numpy()), rounds=3)
    yield Row("`fit_power_law`, 18,855 word counts", "powerlaw", *times, times_faster=10)
