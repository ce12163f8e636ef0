"""A figure that appears once when it ends a notebook's cell."""

from typing import Any

from matplotlib.figure import Figure


class ShownOnce(Figure):
    def _repr_mimebundle_(self, **unused: Any) -> None:
        """Called as the figure is shown. If it stayed open, the cell's end would show it again."""
        import matplotlib.pyplot as plt

        if "inline" in plt.get_backend():
            plt.close(self)


def new_figure(size: tuple[float, float], rows: int, columns: int) -> Figure:
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=size, layout="constrained", FigureClass=ShownOnce)
    figure.subplots(rows, columns)
    return figure
