"""Each command's settings and job, which gives a Result. None prints or saves."""
