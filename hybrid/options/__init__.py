"""The options that commands, functions and job files share."""
