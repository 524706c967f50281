name: unigin
layer: unigin
readout: phi
