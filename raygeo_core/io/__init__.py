"""Files and links: tables, scenes and results."""
