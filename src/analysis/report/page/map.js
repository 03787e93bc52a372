// A map on a canvas, to scale, which can be zoomed, dragged, probed and saved.

const MAP_MARGIN = { left: 46, right: 112, top: 32, bottom: 44 };
const MAP_HINT = "Point to read values. Double-click or Ctrl + scroll to zoom, and drag to move.";

class MapView {
  constructor(land, gauges, works = []) {
    Object.assign(this, { land, gauges, works, box: land.grid.box, view: land.grid.box, zoom: 1 });
    this.canvas = html("canvas", { role: "img", "aria-label": "Map" });
    this.readout = html("p", { class: "hint readout" }, MAP_HINT);
    this.whole = button("Whole map", () => this.look(1, [0, 0]));
    this.whole.hidden = true;
    this.save = button("Save picture", () => html("a", { download: "map.png", href: this.canvas.toDataURL() }).click());
    this.listen();
  }

  /** A scene is { layer, title, caption, mesh, shore, describe(place) }. */
  show(scene) {
    this.scene = scene;
    this.draw();
  }

  listen() {
    const on = (name, handler) => this.canvas.addEventListener(name, handler, { passive: false });
    on("dblclick", (event) => this.zoomAt(event, event.shiftKey ? 0.5 : 2));
    on("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomAt(event, Math.exp(-clamp(event.deltaY, -50, 50) / 150));
    });
    on("pointerdown", (event) => (this.held = this.placeOf(event)));
    on("pointermove", (event) => (event.buttons && this.held ? this.drag(event) : this.probe(event)));
    on("pointerleave", () => (this.readout.textContent = MAP_HINT));
    window.addEventListener("resize", () => this.draw());
  }

  placeOf({ offsetX, offsetY }) {
    const { plot: { left, top, width, height }, view } = this;
    return [linear([left, left + width], [view[0], view[2]])(offsetX), linear([top, top + height], [view[3], view[1]])(offsetY)];
  }

  probe(event) {
    const { view } = this;
    const [x, y] = this.placeOf(event);
    const inside = x >= view[0] && x <= view[2] && y >= view[1] && y <= view[3];
    const bed = inside ? valueAt(this.land.values, this.land.grid, [x, y]) : NaN;
    const pixel = (view[2] - view[0]) / this.plot.width;
    const [east, north] = [formatTo(x, pixel), formatTo(y, pixel)];
    const place = isInDegrees ? `longitude ${east}°, latitude ${north}°` : `x ${east} m, y ${north} m`;
    this.readout.textContent = Number.isNaN(bed) ? MAP_HINT : `${place}: ${this.scene.describe([x, y])}`;
  }

  drag(event) {
    const place = this.placeOf(event);
    this.look(this.zoom, [0, 1].map((axis) => this.view[axis] + this.held[axis] - place[axis]));
  }

  zoomAt(event, factor) {
    const zoom = clamp(this.zoom * factor, 1, 32);
    this.look(zoom, this.placeOf(event).map((at, axis) => at - ((at - this.view[axis]) * this.zoom) / zoom));
  }

  /** Moves the view's south-west corner as near to `corner` as the map allows. */
  look(zoom, corner) {
    const size = [0, 1].map((axis) => (this.box[axis + 2] - this.box[axis]) / zoom);
    const [x, y] = corner.map((at, axis) => clamp(at, this.box[axis], this.box[axis + 2] - size[axis]));
    Object.assign(this, { zoom, view: [x, y, x + size[0], y + size[1]] });
    this.whole.hidden = zoom === 1;
    this.draw();
  }

  /** Sizes the canvas, and the map's rectangle on it. */
  arrange(density) {
    const { canvas, view } = this;
    const { left, right, top, bottom } = MAP_MARGIN;
    const squeeze = isInDegrees ? Math.cos(((this.box[1] + this.box[3]) * Math.PI) / 360) : 1;
    const shape = (view[3] - view[1]) / (view[2] - view[0]) / squeeze;
    const widest = Math.max(100, canvas.clientWidth - left - right);
    const tallest = clamp(window.innerHeight - 330, 360, 760);
    const width = Math.ceil(Math.min(widest, tallest / shape));
    const height = Math.ceil(width * shape);
    const start = left + Math.floor((widest - width) / 2);
    const room = Math.max(height, 140);
    const x = linear([view[0], view[2]], [start, start + width]);
    const y = linear([view[1], view[3]], [top + height, top]);
    this.plot = { left: start, top, width, height, room, x, y };
    canvas.width = density * canvas.clientWidth;
    canvas.height = density * (top + room + bottom);
  }

  /** A fresh copy of the land in view, which is painted only when the view changes. */
  backdrop(width, height) {
    const key = [width, height, ...this.view].join();
    if (this.painted?.key !== key) {
      const image = new ImageData(width, height);
      image.data.fill(255);
      paint(image, this.view, this.land);
      this.painted = { key, image };
    }
    return new ImageData(this.painted.image.data.slice(), width, height);
  }

  draw() {
    if (!this.scene) return;
    const density = window.devicePixelRatio > 1.2 ? 2 : 1;
    this.arrange(density);
    const { plot, view, scene, canvas } = this;
    const pen = canvas.getContext("2d");
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.scale(density, density);
    const image = this.backdrop(density * plot.width, density * plot.height);
    paint(image, view, scene.layer);
    pen.putImageData(image, density * plot.left, density * plot.top);
    drawAxes(pen, plot, view);
    drawColourBar(pen, plot, scene.layer.scale, scene.title);
    write(pen, scene.caption, plot.left, plot.top - 19, { align: "left", colour: INK, bold: true });
    pen.beginPath();
    pen.rect(plot.left, plot.top, plot.width, plot.height);
    pen.clip();
    if (scene.mesh) drawMesh(pen, plot, scene.mesh, this.zoom);
    if (scene.shore) drawShore(pen, plot, scene.shore);
    drawWorks(pen, plot, this.works);
    drawGauges(pen, plot, this.gauges);
  }
}
