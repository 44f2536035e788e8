"""A rendered page as a Word document. It knows HTML and CSS, and nothing of assessments."""
