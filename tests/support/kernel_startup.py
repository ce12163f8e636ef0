"""Run by each notebook's kernel, so that its outputs are the same on every run and in Jupyter."""


def _prepare(shell):
    # Whether a progress bar shows depends on the machine's speed.
    __import__("tailkit").set_options(progress=False)

    # IPython looks for a cell's closing semicolon in the history, which nbval does not keep.
    def heed_semicolon(cell):
        shell.displayhook.quiet = lambda: cell.raw_cell.rstrip().endswith(";")

    shell.events.register("pre_run_cell", heed_semicolon)


if __name__ == "__main__":  # pytest imports this file too, looking for doctests
    _prepare(__import__("IPython").get_ipython())
