"""Sources: each one kind of knowledge about a query, as named columns."""
