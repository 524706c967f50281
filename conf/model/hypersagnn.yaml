name: hypersagnn
layer: gcn
readout: attention
