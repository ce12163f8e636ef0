"""The Danish fire losses, censored by rules that R can repeat without random numbers."""

import numpy as np

import tailkit

DANISH = tailkit.datasets.load("danish_fire")["loss_mdkk"].reset_index(drop=True)


def danish(scheme):
    """What was paid, and whether that is censored: "A" as if at random, "B" at four limits."""
    rows = np.arange(1, len(DANISH) + 1)
    at_random = (0.6180339887498949 * rows % 1) ** -2
    limits = at_random if scheme == "A" else np.resize([5, 10, 20, np.inf], len(rows))
    return DANISH.clip(upper=limits), limits < DANISH
