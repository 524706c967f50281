name: congress-bills
repeats: false
