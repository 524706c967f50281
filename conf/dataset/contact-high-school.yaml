name: contact-high-school
repeats: false
