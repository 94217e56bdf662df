"""RayGeo's entry point: `streamlit run app.py`."""

from pages.views.shell import navigate

navigate()
