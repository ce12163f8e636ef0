"""Rolling windows, periods and the groups of xarray, each of which is a member."""
