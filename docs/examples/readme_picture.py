"""Draw the README's picture: python docs/examples/readme_picture.py docs/images/earthquakes.png"""

import argparse

import matplotlib.pyplot as plt

import tailkit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", help="the image file to write")
    output = parser.parse_args().output

    moments = tailkit.datasets.load("gcmt_philippines")["moment_dyne_cm"]
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3.8), layout="constrained")
    moments.tail.compare("gt", "hill").plot(ax=left, title="How heavy is the tail?")
    left.set_ylim(0.8, 2.2)
    moments.tail.quantile(0.01).plot(ax=right, title="What does one earthquake in 100 exceed?")
    right.set_ylabel("seismic moment (dyne-cm)")
    figure.savefig(output, dpi=110)


if __name__ == "__main__":
    main()
