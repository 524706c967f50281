name: edhnn
layer: edhnn
readout: phi
