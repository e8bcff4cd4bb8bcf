"""Scheduling and spares."""
