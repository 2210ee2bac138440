"""From a table of cells to dated counts by region."""
