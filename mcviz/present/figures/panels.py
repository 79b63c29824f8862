"""Several figures as the panels of one, each on its own axes."""

from collections.abc import Mapping

import plotly.graph_objects as go

from mcviz.present.figures.theme import axis


def stacked(figures: Mapping[str, go.Figure], height: int, gap: float = 50) -> go.Figure:
    """For figures with one pair of axes. Their names label the y axes. `gap` is in pixels."""
    first, rows = next(iter(figures.values())), len(figures)
    whole = go.Figure(layout=first.layout).update_layout(height=height, annotations=[], shapes=[])
    gap = min(0.5 / rows, gap / height)
    share = (1 - gap * (rows - 1)) / rows
    for row, (name, figure) in enumerate(figures.items()):
        suffix, top = str(row + 1) if row else "", 1 - row * (share + gap)
        x, y = figure.layout.xaxis.to_plotly_json(), figure.layout.yaxis.to_plotly_json()
        if row < rows - 1:
            x["title"] = None
        y["title"] = axis(name)["title"]
        whole.layout[f"xaxis{suffix}"] = {**x, "anchor": f"y{suffix}"}
        whole.layout[f"yaxis{suffix}"] = {**y, "anchor": f"x{suffix}", "domain": [max(0, top - share), top]}
        in_legend = {trace.name for trace in whole.data}
        for trace in figure.data:
            trace.update(xaxis=f"x{suffix}", yaxis=f"y{suffix}")
            whole.add_trace(trace.update(showlegend=False) if trace.name in in_legend else trace)
    return whole
