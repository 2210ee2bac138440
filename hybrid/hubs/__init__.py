"""Hubverse forecast hubs: their rules, their teams' forecasts, and submissions to them."""
