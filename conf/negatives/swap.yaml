name: swap
