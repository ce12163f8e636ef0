"""The ways to estimate parameters."""
