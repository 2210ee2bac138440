"""Running work on several cores or machines."""
