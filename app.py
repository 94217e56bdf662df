"""RayGeo's entry point: `streamlit run app.py`."""

from pages.widgets.shell import navigate

navigate()
