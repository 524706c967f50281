"""The most that one request may ask. docs/serving.md states each."""

BODY_BYTES = 2**20
BODY_SECONDS = 30  # to send the body in
QUESTIONS = 1000
MEMBERS = 1000  # of one set
NAME_CHARACTERS = 1000  # of a member, an owner, a time or a search
TEXT_CHARACTERS = 10_000
TOP = 1000
EXACTLY = 100
EXPLAIN = 20
SUGGESTIONS = 100_000  # questions × top
EXPLANATIONS = 10_000  # questions × top × explain, or questions × explain in scoring
