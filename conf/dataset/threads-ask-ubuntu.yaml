name: threads-ask-ubuntu
repeats: false
