"""The values that the steps hand each other, and the names of result columns."""
