// The last seconds of every channel. Only each column's extremes are kept, in a fixed ring.

import { cleared, colour } from "./canvas.js";

export const SECONDS = 5;
const MOST_COLUMNS = 1000;
const LEAST_REACH = 20;
const HEADROOM = 6; // over the quietest signal yet, so that rest looks thin before any contraction

export class Scope {
  constructor(channels, rate) {
    this.channels = channels;
    this.perColumn = Math.ceil((SECONDS * rate) / MOST_COLUMNS);
    this.columns = Math.ceil((SECONDS * rate) / this.perColumn);
    this.low = new Int16Array(channels * this.columns);
    this.high = new Int16Array(channels * this.columns);
    this.reach = new Float64Array(channels);
    this.quietest = new Float64Array(channels).fill(Infinity);
    this.received = 0;
    this.lost = 0;
    this.next = null;
  }

  add(first, counts) {
    const { channels, perColumn, low, high } = this;
    if (this.next !== null && first > this.next) this.lost += first - this.next;
    for (let at = 0; at < counts.length; this.received++) {
      const fresh = this.received % perColumn === 0;
      let cell = (Math.floor(this.received / perColumn) % this.columns) * channels;
      for (let channel = 0; channel < channels; channel++, cell++, at++) {
        if (fresh || counts[at] < low[cell]) low[cell] = counts[at];
        if (fresh || counts[at] > high[cell]) high[cell] = counts[at];
      }
    }
    this.next = first + counts.length / channels;
  }

  /** The cells of one channel's finished columns, oldest first. */
  *cells(channel) {
    const end = Math.floor(this.received / this.perColumn);
    for (let column = Math.max(0, end - this.columns + 1); column < end; column++) {
      yield (column % this.columns) * this.channels + channel;
    }
  }

  /** The channel's mean level. Its reach grows at once and shrinks slowly. */
  measure(channel) {
    let [sum, spread, count, least, most] = [0, 0, 0, Infinity, -Infinity];
    for (const cell of this.cells(channel)) {
      sum += this.low[cell] + this.high[cell];
      spread += this.high[cell] - this.low[cell];
      count += 1;
      least = Math.min(least, this.low[cell]);
      most = Math.max(most, this.high[cell]);
    }
    if (!count) return 0;
    const middle = sum / count / 2;
    if (spread) this.quietest[channel] = Math.min(this.quietest[channel], spread / count);
    const floor = Math.max(LEAST_REACH, spread && HEADROOM * this.quietest[channel]);
    this.reach[channel] = Math.max(most - middle, middle - least, floor, 0.998 * this.reach[channel]);
    return middle;
  }

  /** `troubled` channels keep their own scale, so that they do not flatten the others. */
  draw(canvas, shared, troubled) {
    const context = cleared(canvas);
    if (!context) return;
    const { width, height } = canvas;
    const lane = height / this.channels;
    const middles = Array.from({ length: this.channels }, (_, channel) => this.measure(channel));
    const sound = [...this.reach].filter((_, channel) => !troubled[channel]).sort((a, b) => a - b);
    const common = Math.min(sound.at(-1), 4 * sound[sound.length >> 1]);
    context.fillStyle = colour("--line");
    for (let second = 0; second <= SECONDS; second++) context.fillRect(Math.round((second * (width - 1)) / SECONDS), 0, 1, height);
    const step = width / this.columns;
    const filled = Math.min(Math.floor(this.received / this.perColumn), this.columns - 1);
    middles.forEach((middle, channel) => {
      const reach = shared && !troubled[channel] ? Math.max(common, this.reach[channel]) : this.reach[channel];
      const y = (count) => lane * (channel + 0.5 - (0.47 * (count - middle)) / reach);
      context.fillStyle = colour(troubled[channel] ? "--warn" : "--accent");
      let [x, before] = [width - filled * step, null];
      for (const cell of this.cells(channel)) {
        // Reaching back to the column before keeps a steep trace unbroken.
        const top = y(Math.max(this.high[cell], this.low[before ?? cell]));
        const bottom = y(Math.min(this.low[cell], this.high[before ?? cell]));
        context.fillRect(Math.floor(x), Math.floor(top), Math.ceil(step), Math.max(1, Math.round(bottom - top)));
        [x, before] = [x + step, cell];
      }
    });
  }
}
