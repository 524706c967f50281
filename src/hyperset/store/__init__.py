"""The model file and its journal: reading, writing, and the upgrade of earlier formats."""
