"""The widgets that change the scene or the user's data.

| To see | Open |
|---|---|
| The choice between the scene and the user's own data | sidebar.py |
| The layout | scene_controls.py, and layout_tables.py for exact values |
| The noise and the room | measuring_controls.py |
| The method and its start | estimating_controls.py, method_menu.py, and compare_controls.py on Compare |
| The user's own files and their settings | uploads.py, own_settings.py, and run_files.py for a run's file |
| The settings of a study | study_controls.py |
| The Share panel | share.py |
| The words and goals of a lecture's step | step_form.py |
| An editable table whose rows outlive their widget | row_editor.py |
"""
