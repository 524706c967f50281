_target_: shop.MeanPool
bias: false
