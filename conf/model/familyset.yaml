name: familyset
layer: familyset
readout: gamma
