// Reads the arrays that packed.rs writes.

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpack({ columns, rows, low, step, data }) {
  const bytes = await inflate(data);
  const codes = new Int32Array(columns * rows);
  const values = new Float64Array(columns * rows);
  for (let row = 0, i = 0, next = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, i++) {
      let zigzag = 0;
      for (let shift = 0, more = true; more; shift += 7) {
        zigzag |= (bytes[next] & 127) << shift;
        more = bytes[next++] > 127;
      }
      const left = column ? codes[i - 1] : 0;
      const rise = row ? codes[i - columns] - (column ? codes[i - columns - 1] : 0) : 0;
      codes[i] = left + rise + ((zigzag >>> 1) ^ -(zigzag & 1));
      values[i] = codes[i] ? low + (codes[i] - 1) * step : NaN;
    }
  }
  return values;
}

/** A copy of an object, with each of its packed arrays unpacked. */
async function unpackAll(object) {
  const entry = async ([name, value]) => [name, value?.data ? await unpack(value) : value];
  return Object.fromEntries(await Promise.all(Object.entries(object).map(entry)));
}
