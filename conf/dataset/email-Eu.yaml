name: email-Eu
repeats: false
