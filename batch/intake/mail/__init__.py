"""Mail and archives: a container in, its files out."""
