"""Epidemic models: SIRD and its family, rate extraction, growth curves, the simulator."""
