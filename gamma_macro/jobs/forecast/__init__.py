"""The forecast command's job."""
