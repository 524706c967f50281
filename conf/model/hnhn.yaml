name: hnhn
layer: hnhn
readout: phi
