// The grid of beds.

import { drawAlarms, setText, showText, wording } from "./dom.js";
import { drawTrend } from "./trend.js";

export const NUMBERS = ["depth", "suppression_ratio", "seizure_burden", "quality"];
export const RECENT_S = 30 * 60;

const grid = document.querySelector("#tiles");
const template = document.querySelector("#tile").content.firstElementChild;
const tiles = new Map();

/** Draws the beds in the order given. */
export function drawTiles(beds) {
  const ids = new Set(beds.map((bed) => bed.id));
  for (const [id, tile] of tiles) {
    if (!ids.has(id)) {
      tile.remove();
      tiles.delete(id);
    }
  }
  let next = grid.firstElementChild;
  for (const bed of beds) {
    if (!tiles.has(bed.id)) tiles.set(bed.id, template.cloneNode(true));
    const tile = tiles.get(bed.id);
    drawTile(tile, bed);
    if (tile === next) next = tile.nextElementSibling;
    else grid.insertBefore(tile, next);
  }
}

export function drawTileTrends(trends) {
  for (const [id, trend] of Object.entries(trends)) {
    if (tiles.has(id)) drawTrend(tiles.get(id).querySelector("svg"), trend, RECENT_S);
  }
}

function drawTile(tile, bed) {
  const part = (selector) => tile.querySelector(selector);
  if (tile.dataset.case !== bed.case) part("svg").replaceChildren(); // It may be another patient.
  tile.href = `#${bed.id}`;
  Object.assign(tile.dataset, { id: bed.id, case: bed.case, state: bed.state, profile: bed.profile });
  tile.classList.toggle("doubtful", bed.display.doubtful);
  setText(part("h2"), bed.display.name);
  setText(part(".about"), bed.display.about);
  showText(part(".badge"), bed.display.badge);
  const shown = bed.state === "lost" ? 2 : 1;
  drawAlarms(part(".alarms"), bed, shown);
  for (const name of NUMBERS) {
    const number = part(`.${name} dd`);
    setText(number, bed[name] === null ? wording.noValue : String(Math.round(bed[name])));
    number.classList.toggle("absent", bed[name] === null);
  }
  const more = bed.alarms.length - shown;
  const others = more > 0 ? `${more} more alarm${more > 1 ? "s" : ""}` : "";
  setText(part(".caption"), [bed.display.caption, others].filter(Boolean).join(" · "));
  setText(part(".end"), bed.state === "live" ? "now" : "last heard");
}
