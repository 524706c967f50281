name: email-Enron
repeats: false
