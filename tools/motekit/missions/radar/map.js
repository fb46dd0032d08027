// Draws one period on the radar report's map. Names only ever go into textContent.
const byId = (id) => document.getElementById(id);
const { radars, frames } = JSON.parse(byId("frames").textContent);
const [beamLayer, stormLayer, radarLayer] = byId("map").children;
const slider = byId("period"), button = byId("play"), alone = byId("alone");
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a6bb7"];
const controllers = [...new Set(radars.map((radar) => radar[1]))];
const colourOf = (controller) => COLOURS[controllers.indexOf(controller) % COLOURS.length];
let timer = null;

function add(parent, tag, attributes, text = "") {
  const shape = document.createElementNS(parent.namespaceURI, tag);
  for (const name in attributes) shape.setAttribute(name, attributes[name]);
  shape.textContent = text;
  return parent.appendChild(shape);
}

// Part of a disc, clockwise between two bearings in whole turns.
function wedge(x, y, radius, from, to) {
  const rim = (turn) =>
    [x + radius * Math.sin(2 * Math.PI * turn), y - radius * Math.cos(2 * Math.PI * turn)];
  const arc = (turn) => `A${radius},${radius} 0 0 1 ${rim(turn)}`;
  return `M${x},${y}L${rim(from)}${arc((from + to) / 2)}${arc(to)}Z`;
}

function show() {
  const frame = frames[slider.value], plan = Number(alone.checked);
  byId("caption").textContent = frame.caption;
  for (const layer of byId("map").children) layer.replaceChildren();
  radars.forEach(([name, controller, x, y], number) => {
    const turn = "NESW".indexOf(frame.beams[plan][number]) / 4, fill = colourOf(controller);
    if (turn >= 0) {
      add(beamLayer, "path", { class: "beam", fill, d: wedge(x, y, 100, turn - 1 / 8, turn + 1 / 8) });
    }
    const mast = { class: "mast", x: x - 5, y: y - 5, width: 10, height: 10 };
    const dot = add(radarLayer, "rect", { ...mast, fill: turn >= 0 ? fill : "#c3ccd5" });
    add(dot, "title", {}, `${name}, of ${controller}${turn >= 0 ? "" : ": idle"}`);
  });
  for (const [x, y, radius, weight, ...percents] of frame.storms) {
    const percent = percents[plan];
    const storm = add(stormLayer, "g", { class: percent ? "storm" : "storm missed" });
    add(storm, "title", {}, `Weight ${weight}, ${percent}% scanned`);
    add(storm, "circle", { cx: x, cy: y, r: radius });
    if (percent) add(storm, "path", { d: wedge(x, y, radius, 0, percent / 100) });
    add(storm, "text", { x, y: y - radius - 4 }, weight);
  }
}

function pause() {
  timer = clearInterval(timer);
  button.textContent = "Play";
}

button.onclick = () => {
  if (timer) return pause();
  button.textContent = "Pause";
  timer = setInterval(() => {
    slider.value = (slider.valueAsNumber + 1) % frames.length;
    show();
  }, 300);
};
slider.oninput = () => { pause(); show(); };
alone.onchange = show;
show();
