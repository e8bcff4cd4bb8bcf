"""Guesses about tables, for `wearline init` and `wearline fit`. The nightly run never guesses."""
