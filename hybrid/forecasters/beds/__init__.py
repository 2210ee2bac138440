"""Beds are a stock: the patients who have come in, less those who have left."""
