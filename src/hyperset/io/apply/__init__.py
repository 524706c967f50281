"""Apply a schema to a table: `rows` takes the cells that it names, and `gather` makes sets of them.

Nothing here guesses at columns. Training, updates and questions all come this way.
"""
