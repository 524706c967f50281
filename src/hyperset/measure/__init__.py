"""Mark anyone's answers to an exam, beside the plain rules, and compare the results. It needs no torch."""
