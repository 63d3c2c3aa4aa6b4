// The map's controls, legend and tooltip, a place's cards, and the table of places. Text only ever goes into textContent.
(async () => {
  const byId = id => document.getElementById(id);
  const bytes = Uint8Array.from(atob(byId("atlas").textContent), letter => letter.charCodeAt(0));
  const atlas = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();

  const BLANK = "#e4e4e1", ZERO = "#fffef2", MOST_CARDS = 6;
  const chosen = {layer: atlas.layers[0], year: null, level: "states", place: null};

  function element(tag, text, className, ...children) {
    const made = Object.assign(document.createElement(tag), {textContent: text ?? "", className: className ?? ""});
    made.append(...children);
    return made;
  }

  const inDigits = value => value.toLocaleString("en-US", {maximumSignificantDigits: 3});
  const inWords = value => Math.abs(value) >= 1e6 ? `${inDigits(value / 1e6)} million` : inDigits(value);
  const inShort = value => value.toLocaleString("en-US", {maximumSignificantDigits: 3, notation: Math.abs(value) >= 1e4 ? "compact" : "standard"});
  const nameOf = (level, index) => atlas[level].name[index].replace(/^the/, "The") + (level === "counties" && atlas.states.code.length > 1 ? `, ${atlas.counties.state[index]}` : "");
  const showsAreas = layer => !layer.image && !layer.points;
  const yearOf = layer => layer.years.findLast(year => year <= (chosen.year ?? Infinity)) ?? layer.years[0];
  const valueOf = (layer, level, index) => layer[level]?.[Math.max(layer.years.indexOf(yearOf(layer)), 0)][index] ?? null;
  const figureOf = layer => layer.figure + (layer.years.length ? `, ${yearOf(layer)}` : "");
  const subjects = [...new Set(atlas.layers.map(layer => layer.subject))];

  // "$/MWh of 2024" is a unit and a basis, and a dollar sign goes before its number.
  function withUnit(value, wholeUnit) {
    const [, unit, year] = wholeUnit.match(/^(.*?)(?: of (\d{4}))?$/s), isMoney = /^\$( |$)/.test(unit);
    const figure = isMoney ? `${value < 0 ? "-" : ""}$${inWords(Math.abs(value))}${unit.slice(1)}` : `${inWords(value)}${unit.startsWith("%") ? "" : " "}${unit}`;
    return {figure, basis: year ? `${year} dollars` : ""};
  }

  // The best values have the strongest colour. Values of both signs go from brown to green.
  function palette(layer) {
    const {breaks, hasZero, hasNegative} = layer.classes[showsAreas(layer) ? chosen.level : "own"];
    const zero = breaks.indexOf(0), ramp = layer.subject === "Heat" ? d3.interpolateYlGn : d3.interpolateYlOrRd;
    const colours = d3.range(breaks.length + 1).map(step => {
      if (zero >= 0) {
        const side = (step - zero - 0.5) / Math.max(zero + 1, breaks.length - zero, 2);
        return d3.interpolateBrBG(0.5 + 0.5 * (layer.lowerIsBetter ? -side : side));
      }
      const share = breaks.length ? step / breaks.length : 0.5;
      return ramp(0.1 + 0.87 * (layer.lowerIsBetter ? 1 - share : share));
    });
    const colourOf = value => value === null ? BLANK : value === 0 ? ZERO : colours[d3.bisectRight(breaks, value)];
    return {breaks, colours, colourOf, hasZero, hasNegative};
  }

  function swatch(colour, text, className, ...children) {
    const made = element("span", text, className, ...children);
    made.style.borderTopColor = colour;
    return made;
  }

  function drawLegend(layer, {breaks, colours, hasZero, hasNegative}) {
    const steps = colours.map((colour, n) => swatch(colour, "", "", ...(n ? [element("i", inShort(breaks[n - 1]))] : [])));
    const scale = breaks.length ? element("div", "", "scale", ...steps) : swatch(colours[0], hasNegative ? "Below 0" : "Above 0", "key");
    const hasBlank = layer.image || (!layer.points && atlas[chosen.level].code.some((_, n) => valueOf(layer, chosen.level, n) === null));
    const keys = [hasZero && !breaks.includes(0) && swatch(ZERO, "0", "key"), scale, hasBlank && swatch(BLANK, layer.blank, "key")];
    byId("legend").replaceChildren(element("b", layer.unit), ...keys.filter(Boolean));
  }

  function drawSizes(layer) {
    if (!(layer.points?.[0].mw > 0)) return;
    const largest = Number(layer.points[0].mw.toPrecision(1));
    for (const mw of [largest / 10, largest]) {
      const circle = element("i");
      circle.style.width = circle.style.height = `${2 * map.radiusOf(mw)}px`;
      byId("legend").append(element("span", "", "size", circle, `${inDigits(mw)} MW`));
    }
  }

  function figuresOf(place) {
    if (place.level) return atlas.layers.filter(layer => layer[place.level]).map(layer => ({layer, value: valueOf(layer, place.level, place.index)}));
    return atlas.layers.filter(layer => layer.points).map(layer => ({layer, value: layer.points.find(site => site.name === place.name)?.value ?? null}));
  }

  function cardOf({layer, value}, isArea) {
    const {figure, basis} = withUnit(value, isArea ? layer.cardUnit : layer.unit);
    const label = isArea ? layer.card || layer.figure.replace(/ \([^(]*\)( \[synthetic\])?$/, "") : layer.title;
    const notes = [layer.years.length && `in ${yearOf(layer)}`, layer.basis || basis].filter(Boolean);
    const mark = layer.isSynthetic ? [" ", element("span", "synthetic", "tag synthetic")] : [];
    return element("div", "", "card", element("b", figure, "figure"), ...mark, element("span", label, "label"), element("small", notes.join(", ")));
  }

  // The map's own layer comes first, and then those that their stages chose.
  function drawPlace() {
    const {place} = chosen;
    byId("place").hidden = !place;
    byId("cards").hidden = Boolean(place);
    if (!place) return;
    const isArea = Boolean(place.level), figures = figuresOf(place), known = figures.filter(each => each.value !== null);
    const first = known.filter(each => each.layer === chosen.layer), rest = known.filter(each => each.layer !== chosen.layer && (each.layer.card || !isArea));
    rest.sort((a, b) => a.layer.cardOrder - b.layer.cardOrder);
    const cards = [...first, ...rest].slice(0, MOST_CARDS).map(each => cardOf(each, isArea));
    byId("place-name").textContent = isArea ? nameOf(place.level, place.index) : place.name;
    byId("place-cards").replaceChildren(...(cards.length ? cards : [element("p", "The study has none of its main figures for this place.", "quiet")]));
    byId("place-more").hidden = !isArea;
    byId("place-figures").replaceChildren(...subjects.flatMap(subject => {
      const rows = figures.filter(each => each.layer.subject === subject)
        .flatMap(({layer, value}) => [element("dt", figureOf(layer)), element("dd", value === null ? "none" : inDigits(value))]);
      return rows.length ? [element("h3", subject), element("dl", "", "", ...rows)] : [];
    }));
  }

  function choose(place) {
    chosen.place = place;
    map.mark(place);
    drawPlace();
  }

  function drawTable() {
    const {level} = chosen, layers = atlas.layers.filter(layer => layer[level]), table = byId("areas");
    const region = level === "states" ? atlas.region : "county";
    const kind = layer => layer === chosen.layer ? "number" : "number other";
    table.caption.textContent = `Each ${region}`;
    table.tHead.rows[0].replaceChildren(element("th", region[0].toUpperCase() + region.slice(1)), ...layers.map(layer => element("th", figureOf(layer), kind(layer))));
    const rows = atlas[level].code.map((_, index) => ({index, values: layers.map(layer => valueOf(layer, level, index)), rank: valueOf(chosen.layer, level, index)}));
    const best = each => each.rank === null ? -Infinity : chosen.layer.lowerIsBetter ? -each.rank : each.rank;
    table.tBodies[0].replaceChildren(...rows.filter(each => each.values.some(value => value !== null)).sort((a, b) => best(b) - best(a) || 0).map(({index, values}) => {
      const row = element("tr", "", "", element("td", nameOf(level, index)), ...values.map((value, n) => element("td", value === null ? "" : inDigits(value), kind(layers[n]))));
      row.onclick = () => { choose({level, index}); byId("first").scrollIntoView(); };
      return row;
    }));
    table.dispatchEvent(new Event("refilled"));
  }

  function describe(under) {
    const {layer, level} = chosen, tip = byId("tip"), lines = [];
    const said = value => value === null ? layer.blank : withUnit(value, layer.unit).figure;
    if (under?.site) lines.push(under.site.name, said(under.site.value));
    else if (under) {
      const isInArea = under.index !== undefined;
      if (isInArea) lines.push(nameOf(level, under.index));
      if (layer.image && (isInArea || under.value !== null)) lines.push(`Here: ${said(under.value)}`, under.at.map(degrees => degrees.toFixed(2)).join(", "));
      else if (isInArea && showsAreas(layer)) lines.push(said(valueOf(layer, level, under.index)));
    }
    tip.hidden = !lines.length;
    if (tip.hidden) return;
    const [x, y] = under.position;
    tip.replaceChildren(...lines.map(line => element("div", line)));
    tip.style.left = `${Math.max(0, Math.min(x + 14, byId("map").clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${y > tip.offsetHeight + 10 ? y - tip.offsetHeight - 10 : y + 20}px`;
  }

  // Every place that can be found by its name.
  function findable() {
    const ofAreas = ["states", "counties"].flatMap(level => atlas[level].code.map((_, index) => [nameOf(level, index), {level, index}]));
    const ofSites = atlas.layers.flatMap(layer => layer.points ?? []).map(site => [site.name, {name: site.name}]);
    return new Map([...ofSites, ...ofAreas]);
  }

  function draw() {
    const {layer} = chosen, levels = byId("level");
    for (const option of levels.options) option.disabled = !(showsAreas(layer) ? layer[option.value] : atlas[option.value].code.length);
    if (levels.selectedOptions[0].disabled) levels.value = levels.value === "states" && atlas.counties.code.length ? "counties" : "states";
    const level = chosen.level = levels.value, colours = palette(layer);
    const fillOf = index => layer.points ? "#f0f0ed" : colours.colourOf(layer.image ? null : valueOf(layer, level, index));
    byId("year").replaceChildren(...layer.years.map(year => new Option(year, year, false, year === yearOf(layer))));
    byId("year").hidden = !layer.years.length;
    byId("about").textContent = layer.about;
    drawLegend(layer, colours);
    map.show({layer, level, colourOf: colours.colourOf, fillOf, place: chosen.place});
    drawSizes(layer);
    const beyond = map.sitesOutOfView();
    if (beyond) byId("legend").append(element("span", `Zoom out for ${beyond} more`));
    describe(null);
    drawPlace();
    if (byId("areas").closest("details").open) drawTable();
  }

  document.querySelectorAll(".needs-map").forEach(each => each.hidden = false);
  const [west, , east] = atlas.frames[chosen.layer.frame].bounds;
  byId("first").classList.toggle("is-wide", east - west > 200);
  const map = byId("map").map = createMap(byId("map"), atlas, {
    onPoint: describe,
    onChoose(under) {
      choose(under.site ? {name: under.site.name} : under.index !== undefined ? {level: chosen.level, index: under.index} : null);
      describe(under);
    },
  });
  const optionsOf = subject => atlas.layers.flatMap((layer, n) => layer.subject === subject ? [new Option(layer.title, n)] : []);
  byId("layer").replaceChildren(...subjects.map(subject => Object.assign(element("optgroup", "", "", ...optionsOf(subject)), {label: subject})));
  byId("layer").onchange = event => { chosen.layer = atlas.layers[event.target.value]; draw(); };
  byId("year").onchange = event => { chosen.year = Number(event.target.value); draw(); };
  byId("level").onchange = draw;
  byId("level").hidden = !atlas.counties.code.length;
  byId("level").value = atlas.counties.code.length && atlas.states.code.length <= 6 ? "counties" : "states";
  const places = findable();
  byId("find").onfocus = () => byId("place-names").childElementCount || byId("place-names").append(...[...places.keys()].sort().map(name => new Option(name)));
  byId("find").oninput = event => places.has(event.target.value) && choose(places.get(event.target.value));
  byId("back").onclick = () => { byId("find").value = ""; describe(null); choose(null); };
  byId("closer").onclick = () => map.zoomBy(2);
  byId("farther").onclick = () => map.zoomBy(0.5);
  byId("whole").onclick = map.reset;
  byId("of-counties").hidden = !atlas.counties.code.length;
  byId("areas").closest("details").ontoggle = drawTable;
  draw();
  byId("map").dataset.ready = "true";
})();
