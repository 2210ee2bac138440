"""What the last periods of a series will come to, once their late reports are in."""
