"""The one form that adds a paper, and the page on which it ends."""
