"""Draw the claims guide's picture: python docs/examples/claims_picture.py docs/images/claims.png"""

import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np

import tailkit


def main(output: str) -> None:
    losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
    limit = np.resize([5, 10, 20, np.inf], len(losses))
    paid, k = losses.clip(upper=limit), range(50, 1001)
    figure, ax = plt.subplots(figsize=(7, 3.4), layout="constrained")
    paid.tail.censored(limit).layer(20, 30, "hill", k=k).plot(ax=ax, label="limits declared")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tailkit.TailWarning)  # the mistake is the point here
        ignored = paid.tail.layer(20, 30, "hill", k=k)
    ax.plot(ignored["k"], ignored, color="#D55E00", label="limits ignored")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.set_title("30 in excess of 20", loc="left")
    ax.set(ylabel="payment per claim (million kroner)", ylim=(0, 0.5))
    figure.savefig(output, dpi=90)


if __name__ == "__main__":
    main(sys.argv[1])
