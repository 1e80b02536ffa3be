"""The commands that detect outbreaks: alert and tune."""
