"""The trend command's job."""
