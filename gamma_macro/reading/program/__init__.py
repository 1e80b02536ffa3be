"""The %Gamma calls of a SAS program. Nothing in a program is ever executed."""
