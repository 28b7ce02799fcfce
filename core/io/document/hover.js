// Shows the text of the point nearest the pointer. A panel is [[left, bottom, right, top], [[x, y, text], ...]].
for (const plot of document.querySelectorAll("[data-readouts]")) {
  const [spot, readout] = ["spot", "readout"].map(className =>
    plot.appendChild(Object.assign(document.createElement("div"), {className, hidden: true})));
  const svg = plot.querySelector("svg");
  const least = (items, measure) => items.reduce((best, item) => measure(item) < measure(best) ? item : best);
  let panels;
  const show = event => {
    panels ??= JSON.parse(plot.dataset.readouts);
    const box = svg.getBoundingClientRect(), scale = box.width / svg.viewBox.baseVal.width;
    const x = (event.clientX - box.left) / scale, y = (box.bottom - event.clientY) / scale;
    const outside = ([[left, bottom, right, top]]) =>
      Math.hypot(Math.max(left - x, 0, x - right), Math.max(bottom - y, 0, y - top));
    // Twin axes lie on one another, and are equally near.
    const nearest = outside(least(panels, outside));
    const points = panels.filter(panel => outside(panel) === nearest).flatMap(panel => panel[1]);
    const point = least(points, ([pointX, pointY]) => Math.hypot(pointX - x, pointY - y));
    const left = point[0] * scale, top = box.height - point[1] * scale, gap = 12;
    readout.textContent = point[2];
    spot.hidden = readout.hidden = false;
    const above = top - readout.offsetHeight - gap;
    const within = Math.max(0, Math.min(left + gap, box.width - readout.offsetWidth));
    spot.style.cssText = `left: ${left}px; top: ${top}px`;
    readout.style.cssText = `left: ${within}px; top: ${above < 0 ? top + gap : above}px`;
  };
  plot.addEventListener("pointermove", show);
  plot.addEventListener("pointerdown", show);
  // A finger leaves as soon as it is lifted, which is when the text can be read.
  plot.addEventListener("pointerleave", event => { spot.hidden = readout.hidden = event.pointerType !== "touch"; });
}
