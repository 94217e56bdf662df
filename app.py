"""RayGeo's entry point: `streamlit run app.py`. Streamlit imports it to start the server, and runs it for each page.

Each file directly under pages/ is one page. That folder has no `__init__.py`, so its map stands here.

| To see | Open |
|---|---|
| The widgets that change the scene or the user's data | pages/controls/ |
| What the pages show | pages/views/ |
| What a browser tab keeps between runs | pages/session/ |
| The access key, long links and closed tabs | pages/serving/ |
| The processes in which heavy work runs | pages/workers/ |
"""

import streamlit as st

from raygeo_core.locations import claim_pages

claim_pages()
if __name__ == "__main__":
    from pages.views.shell import navigate

    navigate()
else:
    from pages.serving.server import server_options

    app = st.App(__file__, **server_options())
