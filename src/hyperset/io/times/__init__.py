"""Times as people and systems write them. A date becomes seconds since 1970, and a number stays one."""
