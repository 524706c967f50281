"""`make results`: run what is missing, then write docs/results.md."""
