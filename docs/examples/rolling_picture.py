"""Draw the rolling guide's picture: python docs/examples/rolling_picture.py IMAGE.png"""

import argparse

import matplotlib.pyplot as plt

import tailkit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", help="the image file to write")
    output = parser.parse_args().output

    losses = -tailkit.datasets.load("bmw_returns")["log_return"]
    var = losses.rolling(1000).tail.quantile(0.01, "moment", k=100)
    figure, (left, right) = plt.subplots(1, 2, figsize=(13, 3.6), layout="constrained")
    var.plot(ax=left)
    losses.tail.backtest(var).plot(ax=right)
    figure.savefig(output, dpi=85)


if __name__ == "__main__":
    main()
