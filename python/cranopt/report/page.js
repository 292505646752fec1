"use strict";
// Sorts the tables, and puts a map that can be explored in place of the picture.
// Names reach the page only through textContent and fillText.

const make = (tag, parent, text = "") => {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
};

function sortable(table) {
  const prefixes = { k: 1e3, M: 1e6, G: 1e9 };
  const amount = (text) => {
    const [, number, prefix] = /^([-+]?[\d,.]+(?:e[-+]\d+)?)(?: ([kMG])bit)?/.exec(text) ?? [];
    if (number) return Number(number.replaceAll(",", "")) * (prefixes[prefix] ?? 1);
    return text === "no limit" ? Infinity : -Infinity;
  };
  const byName = new Intl.Collator("en", { numeric: true }).compare;
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, k) => {
    const figures = heading.classList.contains("figure");
    const label = heading.textContent;
    heading.replaceChildren();
    make("button", heading, label).addEventListener("click", () => {
      const now = heading.getAttribute("aria-sort");
      const down = now ? now === "ascending" : figures;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", down ? "descending" : "ascending");
      const order = (a, b) => (figures ? amount(a) - amount(b) || 0 : byName(a, b));
      const rows = [...table.tBodies[0].rows];
      rows.sort((a, b) => (down ? -1 : 1) * order(a.cells[k].textContent, b.cells[k].textContent));
      table.tBodies[0].append(...rows);
    });
  });
}

function rate(mbps) {
  if (mbps >= 1000) return `${+(mbps / 1000).toPrecision(4)}\u00a0Gbit/s`;
  return mbps >= 1 ? `${mbps}\u00a0Mbit/s` : `${+(mbps * 1000).toPrecision(4)}\u00a0kbit/s`;
}

class NetworkMap {
  constructor(figure, data) {
    Object.assign(this, data);
    this.asleep = new Set(this.rrhs.asleep);
    this.refused = new Set(this.requests?.refused);
    // The sectors of a site stand in a ring, so that each can be pointed at.
    const sites = new Map();
    this.rrhs.x.forEach((x, i) => {
      const place = `${x} ${this.rrhs.y[i]}`;
      if (x !== null) (sites.get(place) ?? sites.set(place, []).get(place)).push(i);
    });
    this.sites = [...sites.values()];
    this.offset = [];
    for (const site of this.sites) {
      site.forEach((i, k) => {
        const [radius, angle] = [site.length > 1 ? 1.7 + site.length / 4 : 0, (2 * Math.PI * k) / site.length];
        this.offset[i] = [radius * Math.sin(angle), -radius * Math.cos(angle)];
      });
    }
    this.build(figure);
    this.listen();
    new ResizeObserver(() => this.open()).observe(this.canvas);
    this.open();
  }

  // A few far sites would shrink the others to a dot, so the map opens on those near the middle.
  open() {
    this.reset();
    const quantile = (values, part) => [...values].sort((a, b) => a - b)[Math.floor(part * (values.length - 1))];
    const places = this.sites.flat().map((i) => [this.rrhs.x[i], this.rrhs.y[i]]);
    const middle = [0, 1].map((k) => quantile(places.map((place) => place[k]), 0.5));
    const away = (place) => Math.hypot(place[0] - middle[0], place[1] - middle[1]);
    const reach = 2 * quantile(places.map(away), 0.7);
    if (!(reach > 0)) return;
    const near = places.filter((place) => away(place) <= reach);
    const [[west, east], [south, north]] = [0, 1].map((k) => [0, 1].map((end) => quantile(near.map((place) => place[k]), end)));
    const scale = 0.7 * Math.min(this.width / (east - west), this.height / (north - south), 2000 * this.least);
    if (near.length === places.length || scale < 2 * this.least) return;
    this.left = (this.width - (west + east) * this.scale) / 2;
    this.top = (this.height + (south + north) * this.scale) / 2;
    this.zoom(scale / this.scale, this.width / 2, this.height / 2);
  }

  build(figure) {
    this.box = document.createElement("div");
    this.box.className = "map";
    this.canvas = make("canvas", this.box);
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", figure.querySelector("img").alt);
    const buttons = make("nav", this.box);
    const centred = (factor) => () => this.zoom(factor, this.width / 2, this.height / 2);
    for (const [text, label, action] of [["+", "Zoom in", centred(2)], ["−", "Zoom out", centred(0.5)], ["All", "Show all", () => this.reset()]]) {
      const button = make("button", buttons, text);
      button.setAttribute("aria-label", label);
      button.addEventListener("click", action);
    }
    this.output = make("output", this.box);
    const key = ["Squares are RRHs, darker with more load. Dots are UEs, and diamonds UEs in CoMP."];
    if (this.asleep.size) key.push("A hollow square is asleep.");
    if (this.rrhs.limiting.length) key.push("A ring marks an RRH that limits the result.");
    if (this.rrhs.added.length) key.push("A green plus marks a new RRH.");
    if (this.removed.x.length) key.push("A red cross marks one that is gone.");
    if (this.ues.marked && !this.requests) key.push("Green marks the UEs that the result is about.");
    if (this.metres === null) key.push("No positions were given, so the layout follows the gains.");
    if (this.hidden) key.push(`${this.hidden.toLocaleString("en")} UEs with the least load are not drawn.`);
    const swatches = (this.requests?.name ?? []).map((name, k) => ["●", this.requests.colour[k], name]);
    if (this.requests?.of.includes(-1)) swatches.push(["●", "#909090", "in no request"]);
    if (this.refused.size) swatches.push(["✕", "#d55e00", "refused"]);
    const legend = swatches.length ? make("p", this.box) : null;
    for (const [mark, colour, name] of swatches) {
      const entry = Object.assign(make("span", legend), { className: "swatch" });
      make("b", entry, mark).style.color = colour;
      entry.append(` ${name}`);
    }
    make("p", this.box, key.join(" ")).className = "key";
    figure.querySelector("picture").replaceWith(this.box);
  }

  listen() {
    const at = (event) => {
      const { left, top } = this.canvas.getBoundingClientRect();
      return [event.clientX - left, event.clientY - top];
    };
    const pointers = new Map();
    const spread = () => Math.hypot(...[...pointers.values()].reduce((a, b) => [a[0] - b[0], a[1] - b[1]]));
    const middle = () => [0, 1].map((k) => [...pointers.values()].reduce((sum, p) => sum + p[k], 0) / pointers.size);
    this.canvas.addEventListener("pointerdown", (event) => {
      pointers.set(event.pointerId, at(event));
      this.point(...at(event));
    });
    for (const name of ["pointerup", "pointercancel", "pointerleave"]) {
      this.canvas.addEventListener(name, (event) => pointers.delete(event.pointerId));
    }
    this.canvas.addEventListener("pointermove", (event) => {
      if (!pointers.has(event.pointerId)) return this.point(...at(event));
      const [before, apart] = [middle(), pointers.size === 2 && spread()];
      pointers.set(event.pointerId, at(event));
      const now = middle();
      this.left += now[0] - before[0];
      this.top += now[1] - before[1];
      this.zoom(apart ? spread() / apart : 1, ...now);
    });
    this.canvas.addEventListener("dblclick", (event) => this.zoom(2, ...at(event)));
    this.canvas.addEventListener("wheel", (event) => {
      // Until the map is zoomed, the wheel scrolls the page past it.
      if (!event.ctrlKey && this.scale === this.least) return;
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, ...at(event));
    }, { passive: false });
  }

  reset() {
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    const span = (axis) => [...this.rrhs[axis], ...this.ues[axis], ...this.removed[axis]].reduce((a, b) => Math.max(a, b), 1);
    const [wide, high] = [span("x"), span("y")];
    this.scale = this.least = Math.min((this.width - 70) / wide, (this.height - 70) / high);
    [this.left, this.top] = [(this.width - wide * this.scale) / 2, (this.height + high * this.scale) / 2];
    this.choose(null);
    this.zoom(1, 0, 0);
  }

  zoom(factor, x, y) {
    const scale = Math.min(Math.max(this.scale * factor, this.least), 2000 * this.least);
    this.left = x + ((this.left - x) * scale) / this.scale;
    this.top = y + ((this.top - y) * scale) / this.scale;
    this.scale = scale;
    this.box.classList.toggle("zoomed", scale > this.least);
    const visible = this.sites.length / (scale / this.least) ** 2;
    this.size = Math.min(Math.max(this.width / Math.sqrt(visible) / 18, 1), 5);
    this.base = null;
    this.draw();
  }

  place(kind, k) {
    const [dx, dy] = kind === this.rrhs ? this.offset[k] : [0, 0];
    return [this.left + kind.x[k] * this.scale + dx * this.size / 1.6, this.top - kind.y[k] * this.scale + dy * this.size / 1.6];
  }

  point(x, y) {
    let [nearest, reach] = [null, 18];
    for (const kind of [this.rrhs, this.ues]) {
      kind.x.forEach((own, k) => {
        if (own === null) return;
        const [px, py] = this.place(kind, k);
        const distance = Math.hypot(px - x, py - y) - (kind === this.rrhs ? this.size : 0);
        if (distance < reach) [nearest, reach] = [[kind, k], distance];
      });
    }
    this.choose(nearest);
    this.draw();
  }

  choose(chosen) {
    this.chosen = chosen;
    const { rrhs, ues } = this;
    const [kind, k] = chosen ?? [];
    let text = "Point at an RRH or a UE to see its links. Zoom with the buttons, and drag to move.";
    if (kind === rrhs) {
      const state = `load ${rrhs.load[k]}, ${rrhs.count[k]} UE${rrhs.count[k] === 1 ? "" : "s"}, ${rate(rrhs.traffic[k])}`;
      text = `RRH ${rrhs.name[k]}${rrhs.carrier ? ` on ${rrhs.carrier[k]}` : ""}: ${this.asleep.has(k) ? "asleep" : state}`;
    } else if (kind === ues) {
      const serving = ues.serving[k].map((i) => `${rrhs.name[i]} (load ${rrhs.load[i]})`).join(", ");
      const signal = ues.sinr[k] === null ? "no signal" : `SINR ${ues.sinr[k]}\u00a0dB, served by ${serving}`;
      const request = this.requests?.name[this.requests.of[k]];
      const of = request && request !== ues.name[k] ? ` (${request})` : "";
      text = `UE ${ues.name[k]}${of}: ${this.refused.has(k) ? "refused" : rate(ues.rate[k])}, ${signal}`;
    }
    this.output.textContent = text;
  }

  draw() {
    const ratio = devicePixelRatio;
    const context = (canvas) => {
      [canvas.width, canvas.height] = [this.width * ratio || 1, this.height * ratio || 1];
      const pen = canvas.getContext("2d");
      pen.scale(ratio, ratio);
      return pen;
    };
    // The network is drawn once for each view, since pointing changes only what lies over it.
    if (!this.base) this.drawNetwork(context((this.base = document.createElement("canvas"))));
    const pen = context(this.canvas);
    pen.drawImage(this.base, 0, 0, this.width, this.height);
    if (!this.chosen) return;
    const [kind, k] = this.chosen;
    this.drawLinks(pen, "#d55e00", 1.8, (i, j) => (kind === this.rrhs ? i : j) === k);
    this.ring(pen, this.place(kind, k), "#d55e00");
  }

  drawLinks(pen, colour, width, wanted) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    this.ues.serving.forEach((serving, j) => {
      for (const i of serving) {
        if (!wanted(i, j) || this.rrhs.x[i] === null) continue;
        const [from, to] = [this.place(this.rrhs, i), this.place(this.ues, j)];
        if (!this.shows(from) && !this.shows(to)) continue;
        pen.beginPath();
        pen.moveTo(...from);
        pen.lineTo(...to);
        pen.stroke();
      }
    });
  }

  shows([x, y]) {
    return x > -20 && y > -20 && x < this.width + 20 && y < this.height + 20;
  }

  ring(pen, place, colour) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: 2 });
    pen.beginPath();
    pen.arc(...place, 2 * this.size + 2, 0, 2 * Math.PI);
    pen.stroke();
  }

  cross(pen, [x, y], colour, turn, arm) {
    for (const [strokeStyle, lineWidth] of [["#fff", 0.7 * arm], [colour, 0.4 * arm]]) {
      Object.assign(pen, { strokeStyle, lineWidth });
      pen.beginPath();
      for (const angle of [turn, turn + Math.PI / 2]) {
        pen.moveTo(x - arm * Math.cos(angle), y - arm * Math.sin(angle));
        pen.lineTo(x + arm * Math.cos(angle), y + arm * Math.sin(angle));
      }
      pen.stroke();
    }
  }

  drawNetwork(pen) {
    const { rrhs, ues, size } = this;
    const joint = (j) => ues.serving[j].length > 1;
    if (size > 1.5) {
      this.drawLinks(pen, "#a0a0a088", 0.8, (i, j) => !joint(j));
      this.drawLinks(pen, this.requests ? "#70707055" : "#0072b266", 0.8, (i, j) => joint(j));
    }
    if (ues.marked <= 100 && !this.requests) this.drawLinks(pen, "#009e73", 1.5, (i, j) => j < ues.marked);
    for (let j = ues.x.length - 1; j >= 0; j--) {
      const [x, y] = this.place(ues, j);
      if (!this.shows([x, y]) || this.refused.has(j)) continue;
      const radius = size * (j < ues.marked && ues.marked <= 100 ? 0.9 : 0.55);
      const own = j < ues.marked ? "#009e73" : joint(j) ? "#0072b2" : "#909090";
      pen.fillStyle = this.requests ? this.requests.colour[this.requests.of[j]] ?? "#909090" : own;
      pen.beginPath();
      if (joint(j)) [[1, 0], [0, 1], [-1, 0], [0, -1]].forEach(([a, b]) => pen.lineTo(x + 1.4 * a * radius, y + 1.4 * b * radius));
      else pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.fill();
    }
    Object.assign(pen, { strokeStyle: "#222", lineWidth: Math.min(size / 4, 1) });
    for (const i of this.sites.flat()) {
      const [x, y] = this.place(rrhs, i);
      pen.fillStyle = this.asleep.has(i) ? "#fff" : `hsl(202 25% ${78 - 65 * Math.min(rrhs.load[i], 1)}%)`;
      pen.fillRect(x - size, y - size, 2 * size, 2 * size);
      pen.strokeRect(x - size, y - size, 2 * size, 2 * size);
    }
    for (const j of this.refused) this.cross(pen, this.place(ues, j), "#d55e00", Math.PI / 4, size + 1);
    for (const i of rrhs.limiting) if (rrhs.x[i] !== null) this.ring(pen, this.place(rrhs, i), "#e69f00");
    for (const [, place, colour, turn] of this.changed()) this.cross(pen, place, colour, turn, 10);
    this.drawNames(pen);
    if (this.metres !== null) this.drawScale(pen);
  }

  // The RRHs that only one result of a comparison has: name, place, colour and the cross's angle.
  changed() {
    const { rrhs, removed } = this;
    return [
      ...rrhs.added.filter((i) => rrhs.x[i] !== null).map((i) => [rrhs.name[i], this.place(rrhs, i), "#009e73", 0]),
      ...removed.name.map((name, k) => [name, this.place(removed, k), "#d55e00", Math.PI / 4]),
    ];
  }

  // Names come only once so few are in view that they leave the map readable.
  drawNames(pen) {
    const few = (marks) => {
      const shown = marks.filter(([, place]) => this.shows(place));
      return shown.length <= this.width / 50 ? shown : [];
    };
    const { rrhs, ues } = this;
    const marks = [
      ...this.changed().slice(0, 50).map(([name, [x, y]]) => [name, [x, y - 5], "bold "]),
      ...few(ues.name.slice(0, ues.marked).map((name, j) => [name, this.place(ues, j), "bold "])),
      ...few(this.sites.map((site) => [rrhs.name[site[0]], this.place(rrhs, site[0]), "", site.length - 1])),
    ];
    Object.assign(pen, { textAlign: "center", strokeStyle: "#fff", lineWidth: 3, fillStyle: "#222", lineJoin: "round" });
    const taken = [];
    for (const [name, [x, y], weight, others] of marks) {
      const text = (name.length > 20 ? `${name.slice(0, 10)}…${name.slice(-9)}` : name) + (others ? ` and ${others} more` : "");
      pen.font = `${weight}13px system-ui, sans-serif`;
      const half = pen.measureText(text).width / 2;
      const middle = Math.min(Math.max(x, half + 2), this.width - half - 2);
      if (!this.shows([x, y]) || taken.some(([a, b, h]) => Math.abs(a - middle) < h + half + 4 && Math.abs(b - y) < 15)) continue;
      taken.push([middle, y, half]);
      pen.strokeText(text, middle, y - this.size - 6);
      pen.fillText(text, middle, y - this.size - 6);
    }
  }

  drawScale(pen) {
    const perPixel = this.metres / this.scale;
    const decade = 10 ** Math.floor(Math.log10(100 * perPixel));
    const metres = decade * [5, 2, 1].find((step) => step * decade <= 100.01 * perPixel);
    Object.assign(pen, { textAlign: "left", font: "13px system-ui, sans-serif" });
    pen.fillRect(10, this.height - 10, metres / perPixel, 2);
    const text = metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(1)} m`;
    pen.strokeText(text, 10, this.height - 15);
    pen.fillText(text, 10, this.height - 15);
  }
}

document.querySelectorAll("table").forEach(sortable);
const mapData = document.querySelector(".map-data");
const networkMap = mapData && new NetworkMap(document.querySelector("figure.wide"), JSON.parse(mapData.textContent));
