"""Outbreak detection."""
