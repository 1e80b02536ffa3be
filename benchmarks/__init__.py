"""Measurements, each against a baseline taken in the same run: python -m benchmarks.NAME"""
