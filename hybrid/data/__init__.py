"""Reading surveillance files, cutting them at an origin and repairing them."""
