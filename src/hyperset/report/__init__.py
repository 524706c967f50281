"""Terminal summaries, HTML pages and W&B tables."""
