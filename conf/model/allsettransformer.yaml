name: allsettransformer
layer: allsettransformer
readout: phi
