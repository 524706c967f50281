name: NDC-substances
repeats: false
