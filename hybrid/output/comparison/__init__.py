"""What a comparison writes: its tables, plots and report."""
