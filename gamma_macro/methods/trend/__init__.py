"""The trend model: the instantaneous R behind counts, however they were observed."""
