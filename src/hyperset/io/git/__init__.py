"""Git's history as a table: each commit is the set of its paths."""
