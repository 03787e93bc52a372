// Times as dates, for a run that has a start.

/** Seconds since 1970 at t = 0, and the offset from UTC that dates are shown with; or nothing. */
let calendar = null;

const wallTime = (time) => calendar[0] + calendar[1] + time;
/** Such as "2024-05-06 12:00:00". */
const dateText = (time) => new Date(1000 * Math.round(wallTime(time))).toJSON()?.slice(0, 19).replace("T", " ") ?? "";

function zoneText() {
  const offset = new Date(1000 * Math.abs(calendar[1])).toJSON().slice(11, 16);
  return calendar[1] ? `UTC${calendar[1] < 0 ? "−" : "+"}${offset}` : "UTC";
}

function timeLabel(time) {
  const elapsed = `t = ${format(time, 5)} s`;
  return calendar ? `${dateText(time)} ${zoneText()}, ${elapsed}` : elapsed;
}

/** The label and the ticks of a chart's axis of time. A run of seconds is better read in seconds. */
function timeAxis([low, high], wanted) {
  const rough = (high - low) / Math.max(wanted, 1);
  if (!calendar || rough < 20) return { label: "time (s)", ticks: ticks([low, high], wanted) };
  const minutes = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].find((step) => step * 60 >= rough);
  const step = minutes ? 60 * minutes : 86400 * Math.ceil(rough / 86400);
  const marks = [];
  for (let wall = Math.ceil(wallTime(low) / step) * step; wall <= wallTime(high); wall += step) {
    const value = wall - wallTime(0);
    marks.push({ value, label: wall % 86400 ? dateText(value).slice(11, 16) : dateText(value).slice(5, 10) });
  }
  return { label: `time, from ${dateText(low).slice(0, 16)} ${zoneText()}`, ticks: marks };
}
