name: alldeepsets
