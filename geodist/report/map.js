// An equal-area map of the atlas that atlas.py writes, drawn with D3. It knows nothing of the page around it.
// `onPoint` and `onChoose` are told what lies under the pointer: {site, index, at, position}.
function createMap(box, atlas, {onPoint, onChoose}) {
  const MARGIN = 14, RASTER_SCALE = 1.5, MOST_NAMED = 16, LARGEST_RADIUS = 20, PLAIN_RADIUS = 5;
  const svg = d3.select(box).select("svg"), world = svg.append("g");
  const part = (tag, name) => world.append(tag).attr("class", name);
  const sea = part("path", "sea"), land = part("path", "land"), areas = part("g", "areas");
  const raster = part("image", "raster").attr("preserveAspectRatio", "none");
  const lakes = part("path", "lakes"), areaLines = part("path", "borders"), borders = part("path", "borders");
  const pointed = part("path", "pointed"), outline = part("path", "chosen"), sites = part("g", "sites");
  const names = svg.append("g").attr("class", "names");
  areaLines.style("stroke-opacity", 0.2);

  // Rounding may turn a speck inside out, and it would then cover the globe.
  const isSound = coordinates => d3.geoArea({type: "Polygon", coordinates}) < 2 * Math.PI;
  const shapeOf = polygons => ({type: "MultiPolygon", coordinates: polygons.filter(isSound)});
  const shapes = {land: atlas.land.map(shapeOf), lakes: atlas.lakes.map(shapeOf), states: atlas.states.polygons.map(shapeOf), counties: atlas.counties.polygons.map(shapeOf)};

  let shown, projection, width, height, paths, degreesOfPixels, transform = d3.zoomIdentity;

  function projectionFor([west, south, east, north]) {
    const longitude = (west + east) / 2, latitude = (south + north) / 2, tall = north - south;
    if (east - west > 200) return d3.geoEqualEarth().rotate([east - west > 300 ? 0 : -longitude, 0]);
    if (Math.abs(latitude) > 20 && east - west > 1.3 * tall) {
      return d3.geoConicEqualArea().parallels([south + tall / 6, north - tall / 6]).rotate([-longitude, 0]).center([0, latitude]);
    }
    return d3.geoAzimuthalEqualArea().rotate([-longitude, -latitude]);
  }

  // A shape is projected once for each frame and size.
  const pathsOf = name => paths[name] ??= shapes[name].map(shape => d3.geoPath(projection)(shape) ?? "");

  function fit() {
    const {bounds, points} = atlas.frames[shown.layer.frame];
    width = box.clientWidth;
    height = box.clientHeight;
    projection = projectionFor(bounds).fitExtent([[MARGIN, MARGIN], [width - MARGIN, height - MARGIN]], {type: "MultiPoint", coordinates: points});
    paths = {};
    degreesOfPixels = null;
    svg.attr("viewBox", [0, 0, width, height]);
    box.style.setProperty("--aspect", width / height);
    sea.attr("d", d3.geoPath(projection)({type: "Sphere"}));
    svg.style("background", bounds[2] - bounds[0] > 200 ? null : "var(--water)");
    land.attr("d", pathsOf("land").join(""));
    lakes.attr("d", pathsOf("lakes").join(""));
    borders.attr("d", pathsOf("land").join(""));
    svg.call(zoom.transform, d3.zoomIdentity);
  }

  // The place in the image's list of values, or undefined.
  function pixelAt(image, longitude, latitude) {
    const [west, south, east, north] = image.bounds;
    image.numbers ??= new Uint16Array(Uint8Array.from(atob(image.pixels), letter => letter.charCodeAt(0)).buffer);
    const column = Math.floor((((longitude - west) % 360) + 360) % 360 / (east - west) * image.width);
    const row = Math.floor((north - latitude) / (north - south) * image.height);
    return column < image.width && row >= 0 && row < image.height ? image.numbers[row * image.width + column] : undefined;
  }

  // Beyond the globe's edge an inverse wraps round, and so does not project back to where it came from.
  function degreesAt(position) {
    const at = projection.invert(position);
    return at && Math.abs(projection(at)[0] - position[0]) < 1 ? at : [NaN, NaN];
  }

  function warped(image, colourOf) {
    const canvas = Object.assign(document.createElement("canvas"), {width: Math.round(width * RASTER_SCALE), height: Math.round(height * RASTER_SCALE)});
    const context = canvas.getContext("2d"), picture = context.createImageData(canvas.width, canvas.height), pixels = new Uint32Array(picture.data.buffer);
    if (!degreesOfPixels) {
      degreesOfPixels = new Float32Array(2 * pixels.length);
      for (let n = 0; n < pixels.length; n++) degreesOfPixels.set(degreesAt([(n % canvas.width + 0.5) / RASTER_SCALE, (Math.floor(n / canvas.width) + 0.5) / RASTER_SCALE]), 2 * n);
    }
    const packed = image.values.map(value => {
      if (value === null) return 0;
      const {r, g, b} = d3.rgb(colourOf(value));
      return (255 << 24 | b << 16 | g << 8 | r) >>> 0;
    });
    for (let n = 0; n < pixels.length; n++) pixels[n] = packed[pixelAt(image, degreesOfPixels[2 * n], degreesOfPixels[2 * n + 1])] ?? 0;
    context.putImageData(picture, 0, 0);
    return canvas.toDataURL();
  }

  // A circle's area is its MW.
  function radiusOf(mw) {
    const largest = shown.layer.points[0].mw;
    return largest > 0 ? Math.max(2, Math.min(LARGEST_RADIUS, width / 32) * Math.sqrt((mw ?? 0) / largest)) : PLAIN_RADIUS;
  }

  function joined(group, tag, data) {
    const marks = group.selectAll(tag).data(data);
    marks.exit().remove();
    return marks.enter().append(tag).merge(marks);
  }

  function draw() {
    const {layer, level, colourOf, fillOf} = shown, own = pathsOf(level), isBare = layer.image || layer.points;
    // Of nested areas, such as a city within a county, the smaller lies on top.
    const order = d3.range(own.length).sort((a, b) => atlas[level].size[b] - atlas[level].size[a]);
    joined(areas.classed("counties", level === "counties" && !isBare), "path", order).attr("d", index => own[index]).attr("fill", fillOf).attr("data-code", index => atlas[level].code[index]);
    areaLines.attr("d", isBare ? own.join("") : null);
    raster.attr("width", width).attr("height", height).attr("href", layer.image ? warped(layer.image, colourOf) : null).style("display", layer.image ? null : "none");
    joined(sites, "circle", layer.points ?? []).attr("cx", site => projection(site.at)[0]).attr("cy", site => projection(site.at)[1]).attr("fill", site => colourOf(site.value));
    pointed.attr("d", null);
    rescale();
  }

  const isInView = ([x, y]) => x > 0 && x < width && y > 0 && y < height;
  const onScreen = at => transform.apply(projection(at));

  // Names appear where few are in view. The largest come first, and one that would cover another is left out.
  function drawNames() {
    const {layer, level} = shown, {name, at, size} = atlas[level];
    const ofSites = (layer.points ?? []).map(site => ({name: site.name, position: onScreen(site.at), rise: radiusOf(site.mw) + 4}));
    const ofAreas = d3.range(name.length).filter(n => at[n][0] !== null).sort((a, b) => size[b] - size[a])
      .map(n => ({name: name[n].replace(/ County$|^the /, ""), position: onScreen(at[n]), rise: -4}));
    const few = [ofSites, name.length > 1 ? ofAreas : []].map(all => all.filter(each => isInView(each.position))).filter(all => all.length <= MOST_NAMED * Math.min(transform.k, 4));
    const found = [];
    for (const each of few.flat()) {
      const [x, y] = [each.position[0], each.position[1] - each.rise];
      const covers = other => Math.abs(other.y - y) < 14 && Math.abs(other.x - x) < 3.3 * (other.name.length + each.name.length);
      if (!found.some(covers)) found.push({name: each.name, x, y});
    }
    joined(names, "text", found).attr("x", each => each.x).attr("y", each => each.y).text(each => each.name);
  }

  function rescale() {
    world.attr("transform", transform);
    sites.selectAll("circle").attr("r", site => radiusOf(site.mw) / transform.k);
    // A finger that swipes over the whole map scrolls the page.
    svg.style("touch-action", transform.k === 1 ? "pan-y" : "none");
    drawNames();
  }

  function startsZoom() {
    const {type, ctrlKey, touches, button} = d3.event;
    if (type === "wheel") return ctrlKey;
    return touches ? touches.length > 1 || transform.k !== 1 : !button;
  }

  const zoom = d3.zoom().scaleExtent([0.25, 64]).clickDistance(5).filter(startsZoom).on("zoom", () => {
    transform = d3.event.transform;
    if (d3.event.sourceEvent) onPoint(null);
    if (areas.node().childElementCount) rescale();
  });

  function underPointer() {
    const {target} = d3.event, datum = d3.select(target).datum(), position = d3.mouse(box), at = degreesAt(transform.invert(position));
    const {image} = shown.layer;
    return {
      site: target.parentNode === sites.node() ? datum : undefined,
      index: target.parentNode === areas.node() ? datum : undefined,
      value: image ? image.values[pixelAt(image, ...at)] ?? null : null,
      at, position,
    };
  }

  svg.call(zoom).on("dblclick.zoom", null)
    .on("mousemove", () => {
      const under = underPointer();
      pointed.attr("d", pathsOf(shown.level)[under.index] ?? null);
      onPoint(under);
    })
    .on("mouseleave", () => { pointed.attr("d", null); onPoint(null); })
    .on("click", () => onChoose(underPointer()));

  function mark(place) {
    shown.place = place;
    outline.attr("d", place?.level ? pathsOf(place.level)[place.index] : null);
    sites.selectAll("circle").classed("is-chosen", site => site.name === place?.name);
  }

  function refit() {
    fit();
    draw();
    mark(shown.place);
  }

  // Paper keeps the drawing of the screen, and scales it.
  new ResizeObserver(() => {
    const hasChanged = box.clientWidth !== width || box.clientHeight !== height;
    if (shown && hasChanged && box.clientWidth && !matchMedia("print").matches) refit();
  }).observe(box);

  return {
    // `colourOf` takes a value, and `fillOf` the number of an area.
    show(wanted) {
      const isNewFrame = wanted.layer.frame !== shown?.layer.frame;
      shown = wanted;
      if (isNewFrame) return refit();
      draw();
      mark(shown.place);
    },
    mark,
    radiusOf,
    zoomBy: factor => svg.call(zoom.scaleBy, factor),
    reset: () => svg.call(zoom.transform, d3.zoomIdentity),
    sitesOutOfView: () => (shown.layer.points ?? []).filter(site => !isInView(projection(site.at))).length,
    positionOf: onScreen,
  };
}
