"""Building and testing for other platforms, on Linux. docs/install.md has the commands."""
