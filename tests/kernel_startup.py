"""Run by each notebook's kernel: whether a progress bar shows depends on the machine's speed."""

__import__("tailkit").set_options(progress=False)
