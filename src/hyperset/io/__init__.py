"""Reading families of sets and questions, and writing answers."""
