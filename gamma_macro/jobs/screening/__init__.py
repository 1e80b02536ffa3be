"""Screening: whether the latest counts can be taken at face value. It changes none of them."""
