"""Batched solvers that know nothing of epidemics."""
