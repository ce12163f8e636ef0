"""Why a member has no answer, and why an answer should be doubted."""

from enum import IntEnum, IntFlag, auto

import numpy as np

from tailkit.stats.arrays import BoolArray, IntArray


class Status(IntEnum):
    """The name, in lower case with spaces, is what users read in the `status` coordinate."""

    OK = 0
    NO_VALUES = auto()
    INFINITE_VALUES = auto()
    TOO_FEW_VALUES = auto()
    NO_SPREAD = auto()
    TOO_FEW_POSITIVE_VALUES = auto()
    K_OUT_OF_RANGE = auto()
    K_H_OUT_OF_RANGE = auto()
    RHO_UNDEFINED = auto()
    NO_K_SELECTED = auto()
    TIED_MAXIMUM = auto()
    VARIANCE_DOES_NOT_HOLD = auto()
    NOT_CONVERGED = auto()
    NO_INTERIOR_MAXIMUM = auto()
    NO_MOMENT_SOLUTION = auto()
    COLLINEAR_COVARIATES = auto()
    THRESHOLD_BEYOND_THE_DATA = auto()
    VALUES_OUTSIDE_THE_DOMAIN = auto()
    NO_COMPLETE_BLOCK = auto()
    TOO_FEW_EXCEEDANCES = auto()
    RUNS_SHARE_DATES = auto()
    ALL_CENSORED = auto()
    CENSORED_ON_THE_NEAR_SIDE = auto()
    VALUES_NOT_POSITIVE = auto()
    NOT_WHOLE_NUMBERS = auto()
    LOCATION_NOT_POSITIVE = auto()
    INDEX_UNDEFINED = auto()

    @property
    def text(self) -> str:
        if self is Status.NO_SPREAD:
            return "no spread (constant)"
        return self.name.lower().replace("_", " ").replace("k h", "k_h")

    def where(self, failed: BoolArray) -> IntArray:
        return np.where(failed, self.value, 0)


class Caution(IntFlag):
    LARGE_CORRECTION = auto()
    UNSURE_SECOND_ORDER = auto()
    CLIPPED_K = auto()
    RAISED_TO_K_MIN = auto()
    MOVED_OFF_TIES = auto()

    def where(self, raised: BoolArray) -> IntArray:
        return np.where(raised, self.value, 0)


def first_failure(*statuses: IntArray) -> IntArray:
    """For each member, the first of the statuses that is not OK."""
    merged = statuses[0]
    for status in statuses[1:]:
        merged = np.where(merged == Status.OK, status, merged)
    return merged
