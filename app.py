"""RayGeo's entry point: `streamlit run app.py`. Streamlit imports it for the server, and runs it for each page."""

import streamlit as st

from raygeo_core.locations import claim_pages

claim_pages()
if __name__ == "__main__":
    from pages.views.shell import navigate

    navigate()
else:
    from pages.serving.server import server_options

    app = st.App(__file__, **server_options())
