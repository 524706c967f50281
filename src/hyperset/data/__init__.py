"""Splits, negative samplers, hidden members and the LightningDataModule."""
