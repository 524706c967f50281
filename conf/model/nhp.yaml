name: nhp
layer: gcn
readout: maxmin
