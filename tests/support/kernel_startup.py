"""Run by each notebook's kernel: whether a progress bar shows depends on the machine's speed."""

if __name__ == "__main__":  # pytest imports this file too, looking for doctests
    __import__("tailkit").set_options(progress=False)
