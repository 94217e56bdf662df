"""Files and links: tables, scenes, results and recordings."""
