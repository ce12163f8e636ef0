"""Flood frequency from a region: the index-flood method."""
