name: clique
