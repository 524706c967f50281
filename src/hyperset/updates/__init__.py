"""Changes to the events that a model holds: adding, removing, forgetting and carrying over."""
