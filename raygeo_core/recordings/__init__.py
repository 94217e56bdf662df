"""From people's own audio files to DoAs and TDoAs. read.py runs steps 1 to 4, and recording_set.py the last.

    1. The set-up      manifest.py reads recordings.toml, with boards.py. files.py finds the files that it names.
    2. Audio           audio.py reads a file in pieces. headers.py repairs a header for libsndfile, and containers.py
                       says why a file is refused. node.py holds one node's recording.
    3. Clocks          alignment.py brings the recorders roughly onto one clock.
    4. Sounds          sounds.py finds them, unless event_table.py reads the user's list. doubts.py warns.
    5. Events          listener.py measures each sound with the estimators of `acoustics`.

export.py goes the other way, and writes a simulated room as a set of recordings. Device logs are in `raygeo_core.logs`.
"""
