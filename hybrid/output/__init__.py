"""Tables, hub files, plots and reports."""
