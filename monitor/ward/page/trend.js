// Trends as SVG. The x axis is the bed's sample clock in seconds, and y runs from 0 to 100.

import { wording } from "./dom.js";

const MARGIN = 4; // Lines at 0 and 100 would otherwise be cut in half.

export function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/** Draws the last `spanS` seconds of the series that the element's data-series names. */
export function drawTrend(svg, trend, spanS) {
  const names = svg.dataset.series.split(" ");
  const shapes = names.map((name) => shape("path", { class: name, d: line(trend, name, spanS) }));
  if (names.includes("depth")) {
    const height = wording.targetHigh - wording.targetLow;
    shapes.unshift(shape("rect", { class: "target", y: 100 - wording.targetHigh, width: spanS, height }));
  }
  svg.setAttribute("viewBox", `0 ${-MARGIN} ${spanS} ${100 + 2 * MARGIN}`);
  svg.setAttribute("preserveAspectRatio", "none");
  svg.replaceChildren(...shapes);
}

/** A step without a reading breaks the line, and a lone value is drawn as a dot. */
function line(trend, name, spanS) {
  const values = trend[name];
  return values
    .map((value, index) => {
      if (value === null) return "";
      const point = `${spanS - (values.length - index - 0.5) * trend.step_s},${100 - value}`;
      return index > 0 && values[index - 1] !== null ? `L${point}` : `M${point}h0`;
    })
    .join("");
}
