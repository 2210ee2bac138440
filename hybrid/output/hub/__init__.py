"""Submissions to a hubverse forecast hub."""
