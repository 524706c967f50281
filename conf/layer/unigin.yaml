name: unigin
