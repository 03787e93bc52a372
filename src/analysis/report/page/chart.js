// Line charts, as SVG.

/** The path through some points, broken at gaps. */
function trace(xs, ys, x, y) {
  let path = "";
  for (let i = 0, joined = false; i < xs.length; i++) {
    const real = Number.isFinite(ys[i]);
    if (real) path += `${joined ? "L" : "M"}${x(xs[i]).toFixed(1)} ${y(ys[i]).toFixed(1)}`;
    joined = real;
  }
  return path;
}

/**
 * A figure. Each series is { x, y, style }: its style is a class of style.css. One with a `name`
 * is listed beside the title, and one that is `filled` reaches down to the axis. Without
 * an `xLabel`, x is the time.
 */
function chart({ title, xLabel, yLabel, series, xRange, yRange, width = 560, height = 260 }) {
  xRange = widen(xRange ?? extent(...series.map((each) => each.x)));
  yRange ??= widen(extent(...series.map((each) => each.y)), 0.06);
  const yTicks = ticks(yRange, height / 55);
  const left = 28 + 8 * Math.max(3, ...yTicks.map((tick) => tick.label.length));
  const [right, top, bottom] = [width - 20, 8, height - 40];
  const [x, y] = [linear(xRange, [left, right]), linear(yRange, [bottom, top])];
  const text = (label, attributes) => svg("text", { "text-anchor": "middle", ...attributes }, label);
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title });
  const xAxis = xLabel ? { label: xLabel, ticks: ticks(xRange, width / 95) } : timeAxis(xRange, width / 80);
  for (const { value, label } of xAxis.ticks) {
    picture.append(svg("path", { class: "grid", d: `M${x(value)} ${top}V${bottom}` }), text(label, { x: x(value), y: bottom + 16 }));
  }
  for (const { value, label } of yTicks) {
    picture.append(svg("path", { class: "grid", d: `M${left} ${y(value)}H${right}` }));
    picture.append(text(label, { x: left - 6, y: y(value) + 4, "text-anchor": "end" }));
  }
  picture.append(text(xAxis.label, { x: (left + right) / 2, y: height - 6 }));
  picture.append(text(yLabel, { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` }));
  // A nested picture clips what it holds.
  const frame = { x: left, y: top, width: right - left, height: bottom - top };
  const inside = picture.appendChild(svg("svg", { ...frame, viewBox: Object.values(frame).join(" ") }));
  for (const each of series) {
    const base = each.filled ? `V${height}H${x(each.x[0])}Z` : "";
    inside.append(svg("path", { class: `series ${each.style}`, d: trace(each.x, each.y, x, y) + base }));
  }
  picture.append(svg("rect", { ...frame, fill: "none", stroke: "#aab7c2" }));
  const legend = series.filter((each) => each.name).map((each) => html("span", { class: each.style }, `— ${each.name}`));
  return html("figure", {}, html("figcaption", {}, html("b", {}, title), ...legend), picture);
}
