"""The parts of an `Assessment`. Import them from `kb.assess.results`, which is public."""
