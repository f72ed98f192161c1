"""The parts of the page: small Panel Viewers, each given the session."""
