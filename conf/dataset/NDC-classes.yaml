name: NDC-classes
repeats: false
