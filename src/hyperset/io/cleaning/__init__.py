"""What is taken off the members as written: odd spaces, amounts and padding."""
