"""Peers that need other versions of pandas, run in their own environment. None imports hybrid."""
