name: rgcn
layer: rgcn
readout: phi
