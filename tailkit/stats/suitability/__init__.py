"""Checks of whether a model's assumptions hold on the sample at hand."""
