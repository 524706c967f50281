name: python-calls
