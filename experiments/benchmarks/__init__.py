"""Timings beside peers in the same run: `python -m experiments.benchmarks.NAME`."""
