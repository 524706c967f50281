# NHP's.
name: maxmin
