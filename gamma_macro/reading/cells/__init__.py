"""What one cell or name means: dates, weeks, numbers and names, as people write them."""
