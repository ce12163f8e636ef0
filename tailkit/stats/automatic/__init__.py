"""The automatic estimate: an average over many models of the tail, weighted by their evidence."""
