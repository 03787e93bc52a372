// The play button and the time slider.

class Player {
  /** `show(index)` draws a frame. It may be slow: frames that are asked for meanwhile are skipped. */
  constructor(frames, show) {
    Object.assign(this, { frames, show, last: frames.length - 1 });
    this.slider = html("input", { type: "range", min: 0, max: this.last, value: this.last, "aria-label": "Time" });
    this.slider.addEventListener("input", () => (this.play(false), this.refresh()));
    this.button = button("Play", () => this.play(!this.playing));
    this.clock = html("output");
    this.node = html("div", { class: "player" }, this.button, this.slider, this.clock);
  }

  async refresh() {
    this.stale = true;
    if (this.busy) return;
    this.setBusy(true);
    try {
      while (this.stale) {
        this.stale = false;
        const index = this.slider.valueAsNumber;
        await this.show(index);
        this.clock.textContent = timeLabel(this.frames[index].time);
      }
    } finally {
      this.setBusy(false);
    }
  }

  setBusy(busy) {
    this.busy = busy;
    this.clock.setAttribute("aria-busy", busy);
  }

  play(playing) {
    this.playing = playing;
    this.button.textContent = playing ? "Pause" : "Play";
    clearInterval(this.timer);
    // About five seconds for the whole run.
    if (playing) this.timer = setInterval(() => this.advance(), clamp(5000 / this.frames.length, 40, 700));
  }

  advance() {
    if (this.busy) return;
    this.slider.value = (this.slider.valueAsNumber + 1) % this.frames.length;
    this.refresh();
  }
}
