"""The trained model: answer, save and load. Imports neither Lightning nor W&B."""
