"""The forecaster protocol and every built-in model."""
