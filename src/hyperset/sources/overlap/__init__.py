"""Compiled overlap counts for any set, with one known set left out exactly."""
