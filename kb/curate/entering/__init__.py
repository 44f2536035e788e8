"""A paper as it is typed or pasted into one form: its reference, and a grid of its values."""
