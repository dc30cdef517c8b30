"""The `supnorm` command."""
