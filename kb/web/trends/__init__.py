"""The trends of every site: fitted in the background, then filtered for each page."""
