"""The items, in the paper's order and then beyond it. An item's number is its place here."""

from validation.paper._item import Item
from validation.paper.items import (
    channels,
    collapse,
    conjecture,
    cost,
    generations,
    geometry,
    layer_width,
    mean_error,
    persistence,
    reaction_times,
    rescaled_mean,
    spread,
    tail,
    variance,
)

ITEMS: tuple[type[Item], ...] = (
    geometry.Geometry,
    layer_width.LayerWidth,
    tail.Tail,
    mean_error.MeanError,
    variance.Variance,
    spread.Spread,
    channels.Channels,
    generations.Generations,
    collapse.Collapse,
    rescaled_mean.RescaledMean,
    persistence.Persistence,
    conjecture.Conjecture,
    cost.Cost,
    reaction_times.ReactionTimes,
)
