"""Copies of sources, and where each stored value stands in them."""
