"""Search in plain words: a question is read, records are ranked, and like values are grouped."""
