name: literature
