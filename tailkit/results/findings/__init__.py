"""Facts about a sample or a result that a method's assumptions may not survive.

Each module named here declares the findings of one subject, by being imported.
"""

from tailkit.results.findings import automatic, measurements, reading, suitability, tuning, watching

SUBJECTS = (reading, measurements, watching, suitability, tuning, automatic)
"""In the order in which their sentences are told."""
