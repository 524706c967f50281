"""The networks as torch trains them, with the sources that are learned: the encoder and the embeddings."""
