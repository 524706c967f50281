name: hybrid
# Its sources. null: on where the data or another option calls for it.
evidence: null
encoder: null
embeddings: null
recency: null
history: null
text: null
names: null
context: null
catalogue: null
