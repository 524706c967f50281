name: janossy
