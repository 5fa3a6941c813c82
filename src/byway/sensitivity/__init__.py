"""How far a weight can move before the answer changes, and what changes then."""
