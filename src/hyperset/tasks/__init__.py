"""The two LightningModules and their metrics."""
