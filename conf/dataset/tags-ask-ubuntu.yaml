name: tags-ask-ubuntu
repeats: false
