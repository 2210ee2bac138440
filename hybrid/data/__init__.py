"""Series as they were reported, cut at an origin, repaired and nowcast."""
