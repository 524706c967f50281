name: tags-math-sx
repeats: false
