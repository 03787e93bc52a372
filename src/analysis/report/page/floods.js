// Flood maps: the extremes over every step of the run.

const FLOOD_FIELDS = [
  { key: "max_depth", name: "Depth", title: "Peak depth", unit: "m", colours: PALETTES.water },
  { key: "max_level", name: "Level", title: "Peak level", unit: "m", colours: PALETTES.water },
  { key: "max_speed", name: "Speed", title: "Peak speed", unit: "m/s", colours: PALETTES.speed },
  { key: "arrival", name: "Arrival", title: "Arrival time", unit: "s", colours: PALETTES.time },
  { key: "max_hazard", name: "Hazard", title: "Peak depth × speed", unit: "m²/s", colours: PALETTES.speed },
];

async function showFloods({ grid, film, maps }, shore, map) {
  const values = await unpackAll(maps);
  const depth = values.max_depth.map((peak) => peak || 0);
  const fields = FLOOD_FIELDS.filter(({ key }) => key in maps);
  const field = choice(fields, fields[0], draw);

  function describe(place) {
    if (!(valueAt(depth, grid, place) > 0)) return "never wet";
    const reading = ({ key, title, unit }) => `${title.toLowerCase()} ${formatTo(valueAt(values[key], grid, place), maps[key].step * 4)} ${unit}`;
    return fields.map(reading).join(", ");
  }

  function draw() {
    const { key, title, unit, colours } = field.chosen;
    const scale = colourScale(colours, extent(maps[key].bulk));
    const layer = { grid, values: values[key], scale, depth, film };
    const caption = shore.length ? "Whole run, with the shore at the start" : "Whole run";
    map.show({ layer, title: `${title} (${unit})`, caption, shore, describe });
  }

  section("floods", "Flood maps", map.whole, field, map.save).append(map.canvas, map.readout);
  draw();
}
