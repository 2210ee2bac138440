"""What a forecast writes: its tables, charts and report."""
