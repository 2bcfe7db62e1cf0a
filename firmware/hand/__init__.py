"""From a decision to a command per joint. The host's reference runs these very modules."""
