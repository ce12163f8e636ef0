"""Hill's error at each rule's k, against Goegebeur, Beirlant and de Wet (2008), Tables 1 and 2.

A printed cell is a mean of 500 squared errors, with a standard error of 5% to 10%: rows of Table 1
that must differ by exactly a factor of 4 are up to 13% from it. So each cell is held to three
standard errors, and the average distance over a table or row to the accuracy that is documented.
"""

import numpy as np
import pytest
from support.goegebeur_tables import TABLE_1, TABLE_2, table_1_errors, table_2_errors


def distance(errors, printed):
    """Relative, and in standard errors of the difference."""
    gap = abs(errors.mean() - printed)
    return gap / printed, gap / (errors.std() * np.sqrt(1 / 500 + 1 / len(errors)))


@pytest.mark.slow
def test_table_1():
    errors = {rho: table_1_errors(rho, 4000) for rho in (-2, -1, -0.5, -0.25)}
    cells = [
        [distance(gamma**2 * e, cell) for e, cell in zip(errors[rho], printed, strict=True)]
        for (gamma, rho), printed in TABLE_1.items()
    ]
    relative, standardised = np.moveaxis(cells, -1, 0)
    assert relative[:, [0, 1, 3]].mean() < 0.05
    assert relative[:, 2].max() < 0.15  # the column with rho estimated
    assert standardised.max() < 3


@pytest.mark.parametrize(
    ("rule", "models", "within"),
    [
        ("lewis", 4, 0.12),
        ("beirlant", 4, 0.12),
        ("prediction_error", 4, 0.12),
        ("drees_kaufmann", 3, 0.12),
    ],
)
@pytest.mark.slow
def test_table_2(rule, models, within):
    pairs = zip(table_2_errors(rule, 1000), TABLE_2[rule][:models], strict=False)
    relative, standardised = np.transpose([distance(*pair) for pair in pairs])
    assert standardised.max() < 3
    assert relative.mean() < within


@pytest.mark.slow
def test_table_2_guillou_hall_is_matched_only_roughly():
    pairs = zip(table_2_errors("guillou_hall", 1000), TABLE_2["guillou_hall"], strict=True)
    assert np.mean([distance(*pair)[0] for pair in pairs]) < 0.4
