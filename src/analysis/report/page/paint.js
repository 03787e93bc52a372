// Turns grids of values into pixels, in plain loops: no GPU is needed.
// A grid is { box: [west, south, east, north], columns, rows }, with its top row first.

/** Bilinear, at fractional cell numbers. Gaps count for nothing, and win past `1 - needed`. */
function interpolate(values, { columns, rows }, column, row, needed) {
  column = clamp(column, 0, columns - 1);
  row = clamp(row, 0, rows - 1);
  const across = column - (column | 0), down = row - (row | 0);
  const i = (row | 0) * columns + (column | 0), j = down > 0 ? i + columns : i, right = across > 0 ? 1 : 0;
  const a = values[i], b = values[i + right], c = values[j], d = values[j + right];
  const whole = (a + (b - a) * across) * (1 - down) + (c + (d - c) * across) * down;
  if (!Number.isNaN(whole)) return whole;
  let sum = 0, weight = 0;
  for (let corner = 0; corner < 4; corner++) {
    const value = values[(corner & 2 ? j : i) + (corner & 1) * right];
    const share = (corner & 1 ? across : 1 - across) * (corner & 2 ? down : 1 - down);
    if (!Number.isNaN(value)) (sum += share * value), (weight += share);
  }
  return weight > needed ? sum / weight : NaN;
}

/** The fractional cell numbers of a place, as functions of its x and of its y. */
function cellsOf({ box, columns, rows }) {
  return [linear([box[0], box[2]], [-0.5, columns - 0.5]), linear([box[3], box[1]], [-0.5, rows - 0.5])];
}

function valueAt(values, grid, [x, y]) {
  const [column, row] = cellsOf(grid);
  return interpolate(values, grid, column(x), row(y), 0.5);
}

/** The brightness of a surface lit from the north-west. `steep` is a large rise for one cell. */
function relief(values, { columns, rows }, steep, strength) {
  const light = new Float64Array(values.length);
  for (let row = 0, i = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, i++) {
      const east = column > 0 && column < columns - 1 ? values[i + 1] - values[i - 1] : 0;
      const south = values[i + columns] - values[i - columns];
      const slope = ((east || 0) + (south || 0)) / (2 * steep);
      light[i] = 1 + (slope > 0 ? 0.5 : 1) * strength * slope / (1 + Math.abs(slope));
    }
  }
  return light;
}

/** Water shows from a depth of one film, and hides the ground from fifteen. */
const opacity = (films) => 0.3 * Math.min(1, films) + 0.7 * Math.min(1, films / 15);

/** Paints a layer over an image that shows the box `view`. A layer with a `depth` is water. */
function paint(image, view, { grid, values, scale, light, depth, film }) {
  const { data, width, height } = image;
  const { colours, offset } = scale;
  const [columnOf, rowOf] = cellsOf(grid);
  const x = linear([-0.5, width - 0.5], [view[0], view[2]]);
  const y = linear([-0.5, height - 0.5], [view[3], view[1]]);
  const columns = Float64Array.from({ length: width }, (_, i) => columnOf(x(i)));
  for (let j = 0, pixel = 0; j < height; j++) {
    const row = rowOf(y(j));
    for (let i = 0; i < width; i++, pixel += 4) {
      const cover = depth ? opacity(interpolate(depth, grid, columns[i], row, 0.5) / film) : 1;
      const value = cover > 0 ? interpolate(values, grid, columns[i], row, depth ? 0 : 0.5) : NaN;
      if (Number.isNaN(value)) continue;
      const share = light ? cover * interpolate(light, grid, columns[i], row, 0) : cover;
      const colour = offset(value);
      for (let c = 0; c < 3; c++) data[pixel + c] = share * colours[colour + c] + (1 - cover) * data[pixel + c];
    }
  }
}
