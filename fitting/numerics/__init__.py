"""Batched solvers and optimisers that know nothing of any model."""
