"""The methods that fit a distribution."""
