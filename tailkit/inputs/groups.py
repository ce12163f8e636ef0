"""Which rows make up each group of a pandas groupby."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from tailkit._foreign import group_parts
from tailkit._options import check_size
from tailkit.stats.arrays import IntArray


def group_layout(
    grouped: Any,
) -> tuple[pd.Series | pd.DataFrame, list[tuple[Hashable, pd.Index]], IntArray]:
    """The grouped data, one (name, labels) per key, and the rows of each combination of keys.

    The rows come as an array (combinations, longest group) in the data's order, padded with -1.
    """
    data, keys, row_groups = group_parts(grouped)
    axes, codes = [], []
    for level, name in enumerate(keys.names):
        labels = keys.get_level_values(level)
        if not grouped.observed and isinstance(labels, pd.CategoricalIndex):
            # With several keys, pandas 2 lists only the categories that occur.
            labels = labels.append(pd.CategoricalIndex(labels.categories, dtype=labels.dtype))
        code, unique = labels.factorize(
            sort=grouped.sort and keys.nlevels > 1, use_na_sentinel=False
        )
        axes.append(("group" if name is None else name, unique))
        codes.append(code[: len(keys)])
    shape = [len(labels) for _, labels in axes]
    kept = np.flatnonzero(row_groups >= 0)  # pandas drops rows whose key is missing
    cells = np.ravel_multi_index(codes, shape)[row_groups[kept]] if kept.size else kept
    sizes = np.bincount(cells, minlength=math.prod(shape))
    check_size(
        len(sizes) * int(sizes.max(initial=0)),
        f"{len(sizes):,} groups, each padded to the longest of {sizes.max(initial=0):,} values,",
        "Analyse the long groups apart from the short ones",
    )
    rows = np.full((len(sizes), sizes.max(initial=0)), -1)
    rows[np.arange(rows.shape[1]) < sizes[:, None]] = kept[np.argsort(cells, kind="stable")]
    return data, axes, rows
