# Hyper-SAGNN's.
name: attention
