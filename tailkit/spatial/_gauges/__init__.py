"""The records of a network: quality, homogeneity, indices and trends."""
