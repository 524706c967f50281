name: motif
