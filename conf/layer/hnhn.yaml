name: hnhn
