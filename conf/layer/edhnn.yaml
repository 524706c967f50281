name: edhnn
