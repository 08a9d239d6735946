"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = byId("map");
const links = Array.from(byId("links").children);
const MARGIN = 1.12, STEP = 1.6, SCALE_BAR_PIXELS = 140, CLICK_PIXELS = 4, REACH_PIXELS = 8;
const LEAST_PIXEL = 2, MOST_PIXEL = 1e5;

// The middle of the view, and the map's units in a pixel.
const view = { x: 0, y: 0, pixel: 1, isFitted: true };

function draw() {
  const width = map.clientWidth * view.pixel, height = map.clientHeight * view.pixel;
  const spacing = Math.max(...data.size) / Math.sqrt(links.length + 1) / view.pixel;
  map.setAttribute("viewBox", [view.x - width / 2, view.y - height / 2, width, height].join(" "));
  map.style.setProperty("--pixel", view.pixel);
  map.style.setProperty("--ink", Math.min(Math.max(spacing / 5, 0.6), 4));
  if (data.metres !== null) drawScaleBar(view.pixel * data.metres);
}

function drawScaleBar(metresPerPixel) {
  const most = SCALE_BAR_PIXELS * metresPerPixel, power = 10 ** Math.floor(Math.log10(most));
  const length = power * [5, 2, 1].find((step) => step * power <= most);
  const bar = byId("scale");
  bar.hidden = false;
  bar.style.width = `${length / metresPerPixel}px`;
  bar.textContent = length >= 1000 ? `${length / 1000} km` : `${Number(length.toPrecision(1))} m`;
}

function fit() {
  const [width, height] = data.size;
  const covered = Math.min(byId("legend").offsetWidth, map.clientWidth / 4);
  const pixel = MARGIN * Math.max(width / (map.clientWidth - covered), height / map.clientHeight) || MOST_PIXEL;
  Object.assign(view, { x: (width + covered * pixel) / 2, y: height / 2, pixel, isFitted: true });
  draw();
}

function pan(right, down) {
  Object.assign(view, { x: view.x - right * view.pixel, y: view.y - down * view.pixel, isFitted: false });
  draw();
}

// The place under `at`, a point of the window, stays where it is.
function zoom(factor, at) {
  const box = map.getBoundingClientRect();
  const pixel = Math.min(Math.max(view.pixel / factor, LEAST_PIXEL), MOST_PIXEL), share = 1 - view.pixel / pixel;
  view.pixel = pixel;
  pan(at ? share * (at.x - box.left - box.width / 2) : 0, at ? share * (at.y - box.top - box.height / 2) : 0);
}

// A line is hard to hit, so this looks around the point too.
function linkNear(x, y) {
  for (let radius = 0; radius <= REACH_PIXELS; radius++) {
    for (let turn = 0; turn < 1; turn += 1 / (1 + 4 * radius)) {
      const angle = 2 * Math.PI * turn;
      const found = document.elementFromPoint(x + radius * Math.cos(angle), y + radius * Math.sin(angle));
      if (found?.classList.contains("link")) return found;
    }
  }
  return null;
}

function choose(link) {
  map.querySelector(".chosen")?.classList.remove("chosen");
  byId("details").hidden = !link;
  if (!link) return;
  link.classList.add("chosen");
  const list = document.createElement("dl");
  data.links[links.indexOf(link)].forEach((text, column) => {
    if (text === "") return;
    list.appendChild(document.createElement("dt")).textContent = data.header[column];
    list.appendChild(document.createElement("dd")).textContent = text;
  });
  byId("details").replaceChildren(list);
}

// One pointer drags, and two pinch.
const pointers = new Map();
let dragged = 0;
map.addEventListener("pointerdown", (event) => {
  pointers.set(event.pointerId, event);
  dragged = 0;
});
addEventListener("pointermove", (event) => {
  const last = pointers.get(event.pointerId);
  if (!last) return;
  pointers.set(event.pointerId, event);
  const other = [...pointers.values()].find((own) => own !== event);
  const distance = (first, second) => Math.hypot(first.x - second.x, first.y - second.y);
  dragged += distance(event, last);
  if (other) zoom(distance(event, other) / distance(last, other) || 1, other);
  else pan(event.x - last.x, event.y - last.y);
});
for (const name of ["pointerup", "pointercancel"]) addEventListener(name, (event) => pointers.delete(event.pointerId));
map.addEventListener("click", (event) => {
  if (dragged <= CLICK_PIXELS) choose(event.target.closest(".link") ?? linkNear(event.x, event.y));
});
map.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(STEP ** Math.min(Math.max(-event.deltaY / 100, -1), 1), event);
}, { passive: false });
byId("zoom-in").addEventListener("click", () => zoom(STEP));
byId("zoom-out").addEventListener("click", () => zoom(1 / STEP));
byId("fit").addEventListener("click", fit);
new ResizeObserver(() => (view.isFitted ? fit() : draw())).observe(map);
fit();
