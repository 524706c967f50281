name: expand
