"""The degradation models themselves. `catalogue.py`, one folder up, lists those in use."""
