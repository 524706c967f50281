name: hybrid
encoder: true
evidence: true
embeddings: true
