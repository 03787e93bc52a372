// The ground under and around the water.

/** Softens shading, which would show the facets of a coarse terrain. */
function blur(light, stride) {
  return light.map((_, i) => {
    let sum = 0;
    for (let reach = -3; reach <= 3; reach++) sum += light[i + reach * stride] ?? light[i];
    return sum / 7;
  });
}

/** The bed as a shaded layer. Its colours span the ground that is dry at the start. */
function landLayer(grid, bed, start) {
  const dry = bed.filter((_, i) => Number.isNaN(start.eta[i]));
  const scale = colourScale(PALETTES.land, extent(dry.some(Number.isFinite) ? dry : bed));
  const steep = (9 * (scale.range[1] - scale.range[0])) / Math.max(grid.columns, grid.rows);
  const light = blur(blur(relief(bed, grid, steep, 0.5), 1), grid.columns);
  return { grid, values: bed, scale, light };
}

/** The centres of a frame's wet cells that lie beside dry ground. */
function shoreline({ box, columns, rows }, { eta, depth }) {
  const x = linear([-0.5, columns - 0.5], [box[0], box[2]]);
  const y = linear([-0.5, rows - 0.5], [box[3], box[1]]);
  const isLand = (i) => Number.isNaN(eta[i]) && depth[i] >= 0;
  const points = [];
  eta.forEach((level, i) => {
    const column = i % columns;
    const beside = (column > 0 && isLand(i - 1)) || (column < columns - 1 && isLand(i + 1));
    if (!Number.isNaN(level) && (beside || isLand(i - columns) || isLand(i + columns))) {
      points.push([x(column), y((i - column) / columns)]);
    }
  });
  return points;
}
