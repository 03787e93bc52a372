// Reads the data that the page carries, and lays out its sections.

function showHeader({ title, summary, elements, degree, dimension }) {
  document.title = title;
  const facts = [`${count(elements)} ${dimension === 1 ? "elements" : "triangles"} of degree ${degree}`];
  if (summary) {
    facts.push(`${count(summary.steps)} ${summary.steps === 1 ? "step" : "steps"} to ${timeLabel(summary.time)}`);
    facts.push(`${format(summary.seconds.total)} s on ${summary.ranks} ${summary.ranks === 1 ? "rank" : "ranks"} (${summary.simd})`);
  }
  const status = summary?.status ?? "unfinished";
  const badge = html("span", { class: `status ${status}` }, status);
  const line = html("div", { class: "facts" }, badge, ...facts.map((fact) => html("span", {}, fact)));
  document.querySelector("main").append(html("h1", {}, title), line);
}

function showNote(text) {
  document.querySelector("main").append(html("p", { class: "note" }, text));
}

async function showReport(report) {
  const { plan, profiles, floods, gauges, works, summary, dimension } = report;
  calendar = report.start;
  isInDegrees = report.is_in_degrees;
  showHeader(report);
  [summary?.failure, ...report.notes].filter(Boolean).forEach(showNote);
  if (profiles) await showProfiles(profiles);
  let land;
  if (plan) {
    const start = await unpackFrame(plan.frames[0]);
    land = landLayer(plan.grid, await unpack(plan.bed), start);
    await showWater(plan, stillLevel(start), new MapView(land, gauges, works));
    if (floods) await showFloods(floods, shoreline(plan.grid, start), new MapView(land, gauges, works));
  }
  if (gauges.length) showGauges(gauges, dimension);
  if (works.length) showWorks(works);
  const times = (plan ?? profiles).frames.map((frame) => frame.time);
  if (summary) await showHealth(report, times, land);
  const footer = [`shoalmesh ${report.release}`, `${times.length} of ${report.snapshots} snapshots shown`, summary && `digest ${summary.digest}`];
  document.querySelector("main").append(html("footer", {}, footer.filter(Boolean).join(" · ")));
}

showReport(JSON.parse(document.getElementById("data").textContent)).catch((error) => {
  showNote(`This browser cannot draw the report: ${error}`);
  throw error;
});
