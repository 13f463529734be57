"""The report's two Bokeh figures. They start empty, and its script fills their sources by name."""

from typing import Any

_INK = "#1F2933"


def figures() -> dict[str, Any]:
    """As JSON for `Bokeh.embed.embed_item`, by the element that each goes in."""
    from bokeh.embed import json_item

    return {name: json_item(_network(name), name) for name in ("map", "members")}


def scripts() -> list[str]:
    """Bokeh's own, to go inside the page."""
    from bokeh.resources import Resources

    return list(Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw)


def _network(name: str) -> Any:
    from bokeh import models
    from bokeh.plotting import figure

    def source(part: str, *columns: str) -> Any:
        return models.ColumnDataSource({column: [] for column in columns}, name=f"{name}-{part}")

    zoom = models.WheelZoomTool(modifiers={"ctrl": True})
    plot = figure(
        name=name,
        tools=[
            models.PanTool(),
            zoom,
            models.ZoomInTool(),
            models.ZoomOutTool(),
            models.ResetTool(),
        ],
        active_scroll=zoom,
        sizing_mode="stretch_both",
        match_aspect=True,
        x_range=models.DataRange1d(range_padding=0.08),
        y_range=models.DataRange1d(range_padding=0.08),
        x_axis_type=None,
        y_axis_type=None,
        outline_line_color=None,
        toolbar_inner=True,
    )
    plot.toolbar.update(logo=None, autohide=True)
    # The corners hold the view still, whatever is drawn.
    plot.scatter([0, 1], [0, 1], alpha=0)
    lines = source("links", "x0", "y0", "x1", "y1", "colour", "width", "alpha")
    plot.segment("x0", "y0", "x1", "y1", color="colour", width="width", alpha="alpha", source=lines)
    nodes = source("nodes", "x", "y", "radius", "colour", "outline", "width", "alpha", "tip")
    style = {
        "fill_color": "colour",
        "line_color": "outline",
        "line_width": "width",
        "alpha": "alpha",
    }
    circles = plot.circle("x", "y", radius="radius", source=nodes, **style)
    circles.update(selection_glyph=None, nonselection_glyph=None)
    plot.text(
        "x",
        "y",
        "text",
        source=source("labels", "x", "y", "text"),
        anchor="center",
        text_font_size="11px",
        text_color=_INK,
        background_fill_color="white",
        background_fill_alpha=0.78,
        padding=(1, 3),
        border_radius=3,
    )
    # Bokeh escapes a tooltip's values, so an id cannot become markup.
    plot.add_tools(
        models.HoverTool(renderers=[circles], tooltips="@tip", visible=False),
        models.TapTool(renderers=[circles], mode="replace", visible=False),
    )
    return plot
