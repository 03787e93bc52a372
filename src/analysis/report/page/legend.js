// What is drawn on and around a map: axes, colour bar, mesh, shore and gauges.
// `plot` is the map's rectangle on the canvas, with `x` and `y` from metres to pixels.

const INK = "#1b2a38";
const MUTED = "#5d6f7f";
/** Whether x and y are longitude and latitude. */
let isInDegrees = false;

function write(pen, text, x, y, { align = "center", turned = false, colour = MUTED, bold = false } = {}) {
  pen.save();
  pen.translate(x, y);
  if (turned) pen.rotate(-Math.PI / 2);
  Object.assign(pen, { textAlign: align, textBaseline: "middle", fillStyle: colour });
  pen.font = `${bold ? "600 14px" : "13px"} ${getComputedStyle(document.body).fontFamily}`;
  pen.fillText(text, 0, 0);
  pen.restore();
}

function drawAxes(pen, plot, view) {
  const { left, top, width, height } = plot;
  pen.fillStyle = MUTED;
  for (const { value, label } of ticks([view[0], view[2]], width / 120)) {
    pen.fillRect(plot.x(value) - 0.5, top + height, 1, 4);
    write(pen, label, plot.x(value), top + height + 15);
  }
  for (const { value, label } of ticks([view[1], view[3]], height / 110)) {
    pen.fillRect(left - 4, plot.y(value) - 0.5, 4, 1);
    const half = 4 * label.length;
    write(pen, label, left - 14, clamp(plot.y(value), top + half, top + height - half), { turned: true });
  }
  write(pen, isInDegrees ? "longitude (°)" : "x (m)", left + width / 2, top + height + 34);
  write(pen, isInDegrees ? "latitude (°)" : "y (m)", left - 35, top + height / 2, { turned: true });
  Object.assign(pen, { strokeStyle: "#aab7c2", lineWidth: 1 });
  pen.strokeRect(left - 0.5, top - 0.5, width + 1, height + 1);
}

function drawColourBar(pen, plot, { colours, range, offset }, title) {
  const [left, top, height] = [plot.left + plot.width + 16, plot.top, plot.room];
  const y = linear(range, [top + height, top]);
  const valueOf = linear([height, 0], range);
  for (let row = 0; row < height; row++) {
    const colour = offset(valueOf(row + 0.5));
    pen.fillStyle = `rgb(${colours.slice(colour, colour + 3).join()})`;
    pen.fillRect(left, top + row, 14, 1.5);
  }
  pen.fillStyle = MUTED;
  for (const { value, label } of ticks(range, height / 70)) {
    pen.fillRect(left + 14, y(value) - 0.5, 4, 1);
    write(pen, label, left + 22, y(value), { align: "left" });
  }
  write(pen, title, plot.left + plot.width + MAP_MARGIN.right - 8, top - 19, { align: "right", colour: INK, bold: true });
}

/** `ends` holds the two vertex numbers of each edge, first ends before second ends. */
function drawMesh(pen, plot, { ends, x, y }, zoom) {
  const edges = ends.length / 2;
  // Finer lines where there are more of them, so that the water shows through.
  const spacing = zoom * Math.sqrt((plot.width * plot.height) / edges);
  Object.assign(pen, { strokeStyle: "#12202d", lineWidth: clamp(spacing / 22, 0.15, 0.35) });
  const [across, down] = [x.map(plot.x), y.map(plot.y)];
  // One long path is far slower to stroke than many short ones.
  for (let first = 0; first < edges; first += 64) {
    pen.beginPath();
    for (let edge = first; edge < Math.min(first + 64, edges); edge++) {
      pen.moveTo(across[ends[edge]], down[ends[edge]]);
      pen.lineTo(across[ends[edges + edge]], down[ends[edges + edge]]);
    }
    pen.stroke();
  }
}

function drawShore(pen, plot, points) {
  pen.fillStyle = INK;
  for (const [x, y] of points) pen.fillRect(plot.x(x) - 0.6, plot.y(y) - 0.6, 1.2, 1.2);
}

function drawGauges(pen, plot, gauges) {
  Object.assign(pen, { lineJoin: "round", textBaseline: "middle", strokeStyle: "#fff", fillStyle: INK, lineWidth: 3 });
  pen.font = `600 13px ${getComputedStyle(document.body).fontFamily}`;
  for (const { name, at } of gauges.filter((gauge) => gauge.at)) {
    const [x, y] = [plot.x(at[0]), plot.y(at[1])];
    const side = x > plot.left + 0.85 * plot.width ? -1 : 1;
    pen.textAlign = side > 0 ? "left" : "right";
    pen.beginPath();
    pen.arc(x, y, 3.5, 0, 2 * Math.PI);
    pen.stroke();
    pen.fill();
    pen.strokeText(name, x + 8 * side, y);
    pen.fillText(name, x + 8 * side, y);
  }
}
