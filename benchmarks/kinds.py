"""The checks that count as naming each planted fault: those whose sentence describes what was planted."""

NOISE = {"rough", "joint", "correlation", "rough in logs", "joint in logs"}
DYNAMICS = {"memory", "cycle", "feedback", "steps"}

NAMED_BY = {
    "small bias": {"bias", "total"},
    "heavy tails": {"tails", "site"},
    "missed trend": {"trend"},
    "missed correlation": {"correlation", "rough"},
    "overdispersed": {"spread"},
    "too tight": {"spread"},
    "extra zeros": {"zeros"},
    "noisy field": NOISE,
    "one wrong site": {"site given the rest", "site"},
    "early peak": {"timing", "peak", "amplitude", "total"},  # more contact: earlier, higher and larger
    "under-reporting": {"total", "bias"},
    # The wave's source never varies, so noise shows there first; that finding then gives noise as the cause.
    "reporting noise": NOISE | {"never produced"},
    "missed barrier": {"trend", "cluster"},
    "weekend dip": {"rhythm", "cycle"},
    "heaped on tens": {"heaping"},
    "last days incomplete": {"latest", "cluster"},
    "a stuck record": {"stuck"},
    "burstier counts": NOISE | {"spread"},
    "cycle too long": {"cycle", "memory"},
    "weaker chaos": DYNAMICS | {"spread", "peak"},  # the swings are smaller, and follow another rule
    "slow rises, quick falls": {"steps"},
    "calm and wild spells": {"bursts", "scatter: time"},
    "detection limit": {"lower limit"},
    "gauge saturates": {"upper limit"},
    "plume along one axis": {"direction"},
    "noisy assays": NOISE,
}
