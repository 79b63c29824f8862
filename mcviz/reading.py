"""How a user's files were understood: which column is what, and what is in doubt."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """Holds only text and tuples of text, so that a study file can keep it."""

    sentence: str = ""  # "Judging DV at 550 sites (ID × TIME) over 100 runs (REP). Not used: …"
    values: tuple[str, ...] = ()
    run: tuple[str, ...] = ()
    site: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # sentences, each naming what would settle it
