"""What a browser tab keeps between runs: its scene, its files, its work and its messages."""
