"""Keeping work on disk, so that it outlasts a reload, a lost connection and a restart."""
