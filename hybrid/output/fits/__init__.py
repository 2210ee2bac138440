"""What a fit writes: its tables, plots and report."""
