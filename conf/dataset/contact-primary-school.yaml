name: contact-primary-school
repeats: false
