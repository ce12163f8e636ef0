"""The panel of `explore`: tau, k_h and eps, and what they do to the answer."""
