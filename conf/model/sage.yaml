name: sage
layer: sage
readout: phi
