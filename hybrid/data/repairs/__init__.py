"""Repairing counts that were cut at an origin, with a record of every change."""
