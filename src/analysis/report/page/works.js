// Structures and sections, on the maps and as charts of their discharge; and the water budget.

const WORK_STYLES = {
  weir: { colour: "#a33a16", dashes: [] },
  culvert: { colour: "#5b2a86", dashes: [] },
  pump: { colour: "#5b2a86", dashes: [5, 3] },
  section: { colour: INK, dashes: [2, 3] },
};

function drawWorks(pen, plot, works) {
  Object.assign(pen, { lineJoin: "round", textAlign: "left", textBaseline: "bottom" });
  pen.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;
  for (const { name, kind, lines } of works.filter((work) => work.lines.length)) {
    const { colour, dashes } = WORK_STYLES[kind];
    const paths = lines.map((line) => line.map(([x, y]) => [plot.x(x), plot.y(y)]));
    pen.beginPath();
    for (const path of paths) path.forEach((point, i) => (i ? pen.lineTo(...point) : pen.moveTo(...point)));
    for (const [x, y] of ["culvert", "pump"].includes(kind) ? paths[0] : []) pen.rect(x - 2, y - 2, 4, 4);
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 4 }).stroke();
    pen.setLineDash(dashes);
    Object.assign(pen, { strokeStyle: colour, lineWidth: 2 }).stroke();
    pen.setLineDash([]);
    if (works.length > 30) continue;
    const [first, second = first] = paths[0].slice(Math.max(0, (paths[0].length >> 1) - 1));
    const [x, y] = [(first[0] + second[0]) / 2 + 5, (first[1] + second[1]) / 2 - 4];
    Object.assign(pen, { strokeStyle: "#fff", fillStyle: colour, lineWidth: 3 }).strokeText(name, x, y);
    pen.fillText(name, x, y);
  }
}

function showWorks(works) {
  const figure = ({ name, kind, discharge }) =>
    chart({ title: `${name} (${kind})`, yLabel: "discharge (m³/s)", series: [{ ...discharge, style: "computed" }], width: 380, height: 210 });
  section("works", "Structures and sections").append(html("div", { class: "charts narrow" }, ...works.map(figure)));
}

function budgetTable({ budget, volume }, dimension) {
  const rows = [...Object.entries(budget).map(([name, gain]) => [name.replace(".", " "), gain]), ["change in storage", volume.final - volume.initial]];
  const most = Math.max(...rows.map(([, gain]) => Math.abs(gain)));
  const bar = (gain) => html("div", { class: "share", style: `--share: ${(100 * Math.abs(gain)) / most}%` });
  const row = ([name, gain]) => [name, bar(gain), `${gain > 0 ? "+" : ""}${format(gain)} m${dimension === 1 ? "²" : "³"}`];
  return table("Water budget", rows.filter(([, gain]) => Math.abs(gain) > 1e-10 * most).map(row));
}
