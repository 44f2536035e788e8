"""Pages on checking values against their sources."""
