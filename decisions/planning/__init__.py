"""Scheduling, spares, and what people decide about the advice."""
