name: deepsets
