"""The HTTP API, and the page to try it on. `settings`, `address` and `access` are quick to import."""
