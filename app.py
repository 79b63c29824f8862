"""Starts the dashboard: `streamlit run app.py`."""

from mcviz.ui import shell

shell.run()
