"""The parts of a result's meaning, each read from its descriptive cells."""
