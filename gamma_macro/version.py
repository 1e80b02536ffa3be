"""The release number, for packaging, --version and run records."""

VERSION = "2.0.0"
