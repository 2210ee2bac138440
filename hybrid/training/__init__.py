"""Training runs that end in a checkpoint."""
