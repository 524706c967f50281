name: cover
