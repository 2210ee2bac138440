"""Scripts that regenerate the figures in the docs: `python -m experiments.NAME`."""
