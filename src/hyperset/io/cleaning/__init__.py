"""What is taken off names as written: odd spaces, amounts, padding, placeholders and other spellings."""
