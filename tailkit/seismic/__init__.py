"""Earthquake catalogues: Global CMT's NDK files, and seismic moment to magnitude and back."""

from tailkit.seismic._magnitude import magnitude_to_moment, moment_to_magnitude
from tailkit.seismic._ndk import read_ndk

__all__ = ["magnitude_to_moment", "moment_to_magnitude", "read_ndk"]
