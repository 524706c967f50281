"""The most that one request may ask. docs/serving.md states each."""

BODY_BYTES = 2**20
BODY_SECONDS = 30  # to send the body in
HEADER_SECONDS = 10  # to send the headers in, from connecting or from the last answer
QUESTIONS = 1000
EVENTS = 1000
KEY_PARTS = 20
COLUMNS = 100  # of a context, or of `only` or `never`
MEMBERS = 1000  # of one set
NAME_CHARACTERS = 1000  # of a member, an owner, a key, a time or a search
TEXT_CHARACTERS = 10_000
TOP = 1000
EXACTLY = 100
EXPLAIN = 20
SUGGESTIONS = 100_000  # questions × top
EXPLANATIONS = 10_000  # questions × top × explain, or questions × explain in scoring
