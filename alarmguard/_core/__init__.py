"""The types that every other layer speaks in. This layer imports none of the others."""
