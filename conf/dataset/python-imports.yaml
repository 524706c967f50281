name: python-imports
