"""The files and links that RayGeo reads and writes, other than audio and device logs.

Tables of any kind      tables/, which has a map of its own.
Scenes                  scene_files.py for files, and links.py for addresses.
Results                 results.py: the JSON file, and the tables that pages and commands show.
Helpers for commands    atomic.py writes files whole or not at all, and command_line.py quotes a command.
Released names          audio.py keeps `read_clip` where the first release had it.
"""
