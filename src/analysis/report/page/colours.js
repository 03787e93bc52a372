// Colour scales.

/** 256 colours, as red, green and blue in turn, through evenly spaced stops. */
function palette(...stops) {
  const channel = (stop, c) => parseInt(stops[stop].slice(1 + 2 * c, 3 + 2 * c), 16);
  return Uint8ClampedArray.from({ length: 768 }, (_, i) => {
    const place = (Math.floor(i / 3) / 255) * (stops.length - 1);
    const stop = Math.min(Math.floor(place), stops.length - 2);
    return linear([stop, stop + 1], [channel(stop, i % 3), channel(stop + 1, i % 3)])(place);
  });
}

const PALETTES = {
  waves: palette("#0a2458", "#17549e", "#3f8fc9", "#8cc4e4", "#dbedf6", "#fbd993", "#f5a04a", "#dd5530", "#951433"),
  water: palette("#b3e8f5", "#77cbea", "#3ea3d9", "#1e70b8", "#164592", "#0d2058"),
  speed: palette("#14306b", "#1c63a5", "#1f9bb0", "#62c78f", "#d3e35c", "#fff6b8"),
  time: palette("#8f1236", "#dd5530", "#f7b551", "#c5e3c0", "#4fa6cf", "#22408f"),
  land: palette("#93ab86", "#aab795", "#bdbda2", "#c5bcab", "#d9d5cd"),
};

/**
 * Colours for a range of values; `offset` gives a value's place in the palette.
 * With a `centre`, that value takes the middle colour, and both sides have the same slope.
 */
function colourScale(colours, range, centre = null) {
  range = widen(centre === null ? range : extent(range, [centre]));
  const reach = Math.max(centre - range[0], range[1] - centre);
  const [low, high] = centre === null ? range : [centre - reach, centre + reach];
  const slope = 255 / (high - low);
  return { colours, range, offset: (value) => 3 * Math.round((clamp(value, range[0], range[1]) - low) * slope) };
}
