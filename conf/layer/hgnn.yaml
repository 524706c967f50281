name: hgnn
