name: alldeepsets
layer: alldeepsets
readout: phi
