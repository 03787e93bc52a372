// Ranges, ticks and numbers as people read them.

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const count = (number) => number.toLocaleString("en-US");

function format(value, digits = 3) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e7)) return Number(value.toExponential(digits - 1)).toExponential().replace("+", "");
  return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

/** With enough digits to tell apart values that differ by `step`. */
function formatTo(value, step) {
  if (Math.abs(value) < step / 2) return "0";
  return format(value, clamp(Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step)) + 1, 1, 15));
}

/** The least and greatest number in some lists. Gaps (NaN or null) do not count. */
function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list ?? []) {
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  return low <= high ? [low, high] : [0, 0];
}

/** A range that can be drawn: never so narrow that round-off would fill the picture. */
function widen([low, high], margin = 0) {
  const least = 1e-7 * Math.max(Math.abs(low), Math.abs(high)) || 1;
  const pad = Math.max(margin * (high - low), (least - (high - low)) / 2);
  return [low - pad, high + pad];
}

/** About `wanted` round values in a range, with their labels. */
function ticks([low, high], wanted) {
  const rough = (high - low) / Math.max(wanted, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power * 1.5 >= rough);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => {
    const value = (first + i) * step;
    return { value, label: formatTo(value, step) };
  });
}

/** The linear map from one range onto another. */
function linear([from, to], [start, end]) {
  return (value) => start + ((value - from) / (to - from)) * (end - start);
}
