name: threads-math-sx
repeats: false
