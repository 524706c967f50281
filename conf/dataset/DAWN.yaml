name: DAWN
repeats: false
