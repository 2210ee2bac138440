"""From a path, an address or a DataFrame to a table of cells."""
