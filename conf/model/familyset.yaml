name: familyset
