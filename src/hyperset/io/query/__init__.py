"""Several tables, and SQL over them."""
