"""What a browser tab keeps between runs.

The scene and the view      state.py reads and sets them, and ties widgets to their fields. editions.py serves Undo.
The link and Back           address.py.
The user's own data         own_state.py declares them, and own_data.py reads their files. known_rows.py has the
                            tables of what is known, and subject.py tells whether a page works on the data.
What a reload may lose      scratch.py.
Learn and lectures          course.py, and lectures.py with desk.py.
Work that takes time        work.py computes for a page, tabs.py keeps each tab's jobs, and study.py runs a study.
Messages                    notes.py shows them, and control_names.py makes them name controls instead of flags.
The user's own methods      costs_file.py.
Streamlit's internals       streamlit_internals.py.
"""
