// The report's map. Names come from users' files, so they are only ever set as text.
"use strict";
(function () {
  const surveys = JSON.parse(document.getElementById("map-data").textContent);

  function element(tag, text, parent) {
    const made = document.createElement(tag);
    made.textContent = text || "";
    return parent ? parent.appendChild(made) : made;
  }

  // Coordinates are metres in the work CRS, so the scale bar holds as it is.
  const map = L.map("map", {
    crs: L.CRS.Simple, minZoom: -20, maxZoom: 0, zoomSnap: 0, preferCanvas: true,
    attributionControl: false, scrollWheelZoom: false, renderer: L.canvas({ tolerance: 3 }),
  });
  map.on("focus", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());
  L.control.scale({ imperial: false }).addTo(map);

  const wanted = new Map();
  let groups = new Map();
  let stations = L.layerGroup();

  function sizeStations() {
    const radius = (stations.getLayers().length > 2000 ? 1 : 1.6) + map.getZoom() - map.getMinZoom();
    stations.eachLayer((marker) => marker.setRadius(Math.min(radius, 5)));
  }
  map.on("zoomend", sizeStations);

  // Closures' names, in order of their eggs. Each takes the first free place round its closure,
  // with a line to it. One that finds none shows when the map is zoomed in.
  const names = L.layerGroup().addTo(map);
  let closures = [];
  function placeNames() {
    names.clearLayers();
    const size = map.getSize();
    const labels = [];
    const taken = [L.bounds([0, 0], [50, 80]), L.bounds([0, size.y - 30], [120, size.y])];
    const seen = wanted.get("Closures") ? closures.filter(({ at }) => map.getBounds().contains(at)) : [];
    const centres = seen.map(({ at }) => map.latLngToContainerPoint(at));
    taken.push(...centres.map((centre) => L.bounds(centre.subtract([5, 5]), centre.add([5, 5]))));
    seen.slice(0, Math.max(5, size.x / 70)).forEach(({ name, at, colour, radius }, number) => {
      const label = element("div", name);
      label.className = "closure-name";
      label.style.color = colour;
      const marker = L.marker(at, { icon: L.divIcon({ html: label, className: "", iconSize: [0, 0] }), interactive: false, keyboard: false });
      marker.addTo(names);
      const half = L.point(label.offsetWidth / 2 + 2, label.offsetHeight / 2 + 1);
      const centre = centres[number];
      const near = Math.min(radius * 2 ** map.getZoom(), 40) + 8;
      const places = [near, near + 22, near + 50].flatMap((gap) =>
        [[-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, -1], [-1, 1], [1, 1]].map(([x, y]) =>
          centre.add([x * (gap + half.x), y * (gap + half.y)])));
      const roomy = radius * 2 ** map.getZoom() > half.x + half.y;  // the name fits inside
      if (roomy) places.unshift(centre.add([0, -half.y - 6]));
      const endOf = (box) => L.point(Math.min(Math.max(centre.x, box.min.x), box.max.x), Math.min(Math.max(centre.y, box.min.y), box.max.y));
      const box = places.map((place) => L.bounds(place.subtract(half), place.add(half))).find((each) =>
        L.bounds([0, 0], size).contains(each) && !taken.some((other) => other.overlaps(each)) &&
        !labels.some((other) => other.intersects(L.bounds(centre, endOf(each)))));
      if (!box) return names.removeLayer(marker);
      marker.setLatLng(map.containerPointToLatLng(box.min.add([2, 1])));
      const end = endOf(box);
      labels.push(box);
      taken.push(box, L.bounds(centre, end));
      if (roomy && box.getCenter().distanceTo(places[0]) < 2) return;
      L.polyline([at, map.containerPointToLatLng(end)], { color: colour, weight: 1, interactive: false }).addTo(names);
    });
  }
  map.on("moveend", placeNames);

  function stationDetails(survey, name, values) {
    const box = element("div");
    element("strong", name, box);
    survey.details.forEach((label, i) => values[i] && element("div", `${label}: ${values[i]}`, box));
    return box;
  }

  function layersOf(survey) {
    const made = new Map();
    for (const [name, features] of survey.layers) {
      made.set(name, L.layerGroup(features.map(({ rings, text, style }) => {
        const shape = L.polygon(rings, { fillOpacity: 1, smoothFactor: 0.4, interactive: !!text && style.fill, ...style });
        return text ? shape.bindTooltip(() => element("span", text), { sticky: true }) : shape;
      })));
    }
    made.set(survey.stationLayer, L.layerGroup(survey.stations.map(([at, name, eggs, values]) =>
      L.circleMarker(at, { weight: 0.7, color: "#222", fillColor: eggs ? "#000" : "#fff", fillOpacity: 1 })
        .bindTooltip(() => stationDetails(survey, name, values)))));
    return made;
  }

  // Layers are added afresh, so that they keep their order.
  function redraw() {
    groups.forEach((group) => group.remove());
    groups.forEach((group, name) => wanted.get(name) && group.addTo(map));
    placeNames();
  }

  function show(survey) {
    groups.forEach((group) => group.remove());
    groups = layersOf(survey);
    closures = survey.closures;
    stations = groups.get(survey.stationLayer);
    // The frame fills its width, and is no taller than the survey needs.
    const bounds = L.latLngBounds(survey.bounds);
    const shape = (bounds.getEast() - bounds.getWest()) / (bounds.getNorth() - bounds.getSouth());
    const frame = map.getContainer();
    frame.style.aspectRatio = shape;
    map.invalidateSize({ animate: false });
    map.options.minZoom = -20;
    map.setMaxBounds(null).fitBounds(bounds, { animate: false });
    map.setMinZoom(map.getZoom()).setMaxBounds(map.getBounds().pad(0.02));
    sizeStations();
    const switches = document.getElementById("switches");
    switches.replaceChildren();
    for (const name of [...groups.keys()].reverse()) {
      if (!wanted.has(name)) wanted.set(name, !survey.hidden.includes(name));
      const label = element("label", "", switches);
      const box = Object.assign(element("input", "", label), { type: "checkbox", checked: wanted.get(name) });
      box.addEventListener("change", () => { wanted.set(name, box.checked); redraw(); });
      element("span", name, label);
    }
    const key = document.getElementById("key");
    key.replaceChildren();
    for (const [text, colour] of survey.key) {
      const row = element("div", "", key);
      element("i", "", row).style.background = colour;
      element("span", text, row);
    }
    redraw();
  }

  const choice = document.getElementById("survey");
  if (choice) choice.addEventListener("change", () => show(surveys[choice.selectedIndex]));
  show(surveys[choice ? choice.selectedIndex : 0]);

  // Paper cannot be unfolded.
  addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((d) => { d.open = true; }));
})();
