"""The bulletin: one HTML page that needs no network."""
