"""Scores of forecasts against what was then observed. Nothing here knows any model."""
