"""Degradation models: remaining useful life from readings of condition."""
