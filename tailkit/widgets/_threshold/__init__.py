"""The panel of `explore_threshold`: a threshold and a gap, and the fit that they give."""
