"""Labelled arrays in, matplotlib Axes out. Private, and imported on first use."""
