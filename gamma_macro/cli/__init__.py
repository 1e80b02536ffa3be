"""The command line: options to settings, call a job, print."""
