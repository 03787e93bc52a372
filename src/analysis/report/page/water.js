// The animation of a 2D run.

const WATER_FIELDS = [
  { key: "eta", name: "Level", title: "Water level (m)", colours: PALETTES.water },
  { key: "depth", name: "Depth", title: "Depth (m)", colours: PALETTES.water, fromZero: true },
  { key: "speed", name: "Speed", title: "Speed (m/s)", colours: PALETTES.speed, fromZero: true },
  { key: "size", name: "Element size", title: "Element size (m)", colours: PALETTES.time },
];

/** The level that most of the water starts at, if there is one: waves are then shown about it. */
function stillLevel(frame) {
  const levels = frame.eta.filter(Number.isFinite).sort();
  const at = (share) => levels[Math.floor(share * (levels.length - 1))];
  const [median, tolerance] = [at(0.5), 0.005 * (at(1) - at(0))];
  const still = levels.filter((level) => Math.abs(level - median) <= tolerance);
  return still.length > 0.6 * levels.length && levels.length > 0.3 * frame.eta.length ? median : null;
}

/** Depths are packed as their square roots, which keeps thin water sharp. */
async function unpackFrame(packed) {
  const frame = await unpackAll(packed);
  frame.depth = frame.depth.map((root) => root * root);
  return frame;
}

/** The values that the colours must span. Initial data may tower over all that follows it. */
function colourRange(field, frames) {
  const shown = frames.length > 2 ? frames.slice(1) : frames;
  const [low, high] = extent(...shown.map((frame) => frame[field.key].bulk));
  if (field.key === "depth") return [0, high * high];
  return field.fromZero ? [0, Math.max(high, 1e-9)] : [low, high];
}

function describeWater(frame, grid, place) {
  const [eta, depth, speed] = [frame.eta, frame.depth, frame.speed].map((values) => valueAt(values, grid, place));
  if (Number.isNaN(eta)) return "dry";
  return `level ${formatTo(eta, frame.levelStep)} m, depth ${format(depth)} m, speed ${format(speed)} m/s`;
}

async function showWater({ grid, frames, edges }, datum, map) {
  const ends = edges && (await unpack(edges));
  const player = new Player(frames, draw);
  const refresh = () => player.refresh();
  const fields = WATER_FIELDS.filter((field) => frames[0][field.key]);
  const field = choice(fields, fields[datum === null ? 1 : 0], refresh);
  const moves = ends && frames.some((frame) => frame.x.data !== frames[0].x.data || frame.y.data !== frames[0].y.data);
  const mesh = ends && toggle("Mesh", moves, refresh);
  const rescale = toggle("Fit colours to each frame", false, refresh);

  async function draw(index) {
    const frame = { ...(await unpackFrame(frames[index])), levelStep: 4 * frames[index].eta.step };
    const { key, title, colours } = field.chosen;
    const range = colourRange(field.chosen, rescale.control.checked ? [frames[index]] : frames);
    const waves = key === "eta" && datum !== null;
    const scale = waves ? colourScale(PALETTES.waves, range, datum) : colourScale(colours, range);
    const light = waves && relief(frame.eta, grid, (scale.range[1] - scale.range[0]) / 20, 0.22);
    const water = key === "size" ? {} : { depth: frame.depth, film: frame.film };
    map.show({
      layer: { grid, values: frame[key], scale, light, ...water },
      title,
      caption: timeLabel(frame.time),
      mesh: mesh?.control.checked && { ends, x: frame.x, y: frame.y },
      describe: (place) => describeWater(frame, grid, place),
    });
  }

  section("water", "Water", map.whole, field, mesh, rescale, map.save).append(map.canvas, player.node, map.readout);
  await player.refresh();
}
