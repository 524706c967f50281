name: gcn
layer: gcn
readout: phi
