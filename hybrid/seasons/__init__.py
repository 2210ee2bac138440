"""The year ahead: long-range paths, the usual season, its peak, and how unusual it is."""
