"""Facts about a sample or a result that a method's assumptions may not survive.

Each module named here declares the findings of one subject, by being imported.
"""

from tailkit.results.findings import (
    automatic,
    climates,
    floods,
    measurements,
    pairs,
    power_law,
    priors,
    reading,
    rounding,
    suitability,
    timing,
    tuning,
    watching,
)

SUBJECTS = (
    reading,
    measurements,
    rounding,
    watching,
    power_law,
    timing,
    suitability,
    climates,
    priors,
    tuning,
    floods,
    pairs,
    automatic,
)
"""In the order in which their sentences are told."""
