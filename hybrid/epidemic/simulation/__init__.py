"""Simulated outbreaks with realistic reporting, on which the default model is trained."""
