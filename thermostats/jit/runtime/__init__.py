"""Caching compiled loops, and calling them."""
