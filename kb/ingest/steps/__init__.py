"""The steps of an import: reading a sheet, staging it, asking, checking and storing."""
