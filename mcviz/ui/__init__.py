"""The Streamlit shell, its controls and its session state."""
