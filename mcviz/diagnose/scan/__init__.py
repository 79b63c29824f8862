"""The scan: two questions, of two views of the misses, over regions that the site table generates."""
