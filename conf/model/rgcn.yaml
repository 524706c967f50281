name: rgcn
