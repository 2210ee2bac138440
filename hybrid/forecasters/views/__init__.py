"""The ways in which an outbreak is shown to a learner, and its forecast read back."""
