"""A study's figures. The numbers, names and styles are settled once, and then drawn for the screen or for print.

| To see | Open |
|---|---|
| The line charts of the paper's three studies | charts.py |
| The map of the traps study | trap_map.py |
| Either one in Plotly, for the screen | screen.py |
| Either one in Matplotlib, as a PDF one column wide | pdf.py |
| The small pictures of the scenes in which a method fails | failures.py |
"""
