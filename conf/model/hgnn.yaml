name: hgnn
layer: hgnn
readout: phi
