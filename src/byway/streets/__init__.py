"""Streets as people know them: finding places by name, and wording directions."""
