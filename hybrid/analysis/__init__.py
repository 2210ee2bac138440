"""Fits that explain an outbreak."""
