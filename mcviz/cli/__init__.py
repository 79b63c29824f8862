"""The `mcviz` command."""
