// Text reaches the page only through textContent, so a label can never become markup.

export const wording = document.body.dataset;

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Shows the element with this text, or hides it if there is none. */
export function showText(element, text) {
  setText(element, text);
  element.hidden = !text;
}

export function create(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** Draws an alarm as a sentence. The marks and the words repeat what colour and flashing say. */
export function drawAlarm(element, alarm, prefix = "") {
  const answer = alarm.acknowledged ? " (acknowledged)" : alarm.audio_paused ? " (audio paused)" : "";
  setText(element, `${wording[alarm.priority]} ${prefix}${alarm.message}${answer}`);
  element.dataset.priority = alarm.priority;
  element.classList.toggle("steady", Boolean(alarm.acknowledged || alarm.past));
}

/** Draws the first `most` alarms of a bed, or says that it has none. */
export function drawAlarms(container, bed, most = Infinity) {
  const shown = bed.alarms.slice(0, most);
  const count = Math.max(shown.length, 1);
  while (container.children.length > count) container.lastChild.remove();
  while (container.children.length < count) container.append(create("p", "alarm"));
  shown.forEach((alarm, index) => {
    const past = bed.state === "lost" && alarm.alarm !== "bed_lost";
    drawAlarm(container.children[index], { ...alarm, past }, past ? "Last known: " : "");
  });
  if (!shown.length) {
    setText(container.firstChild, bed.display.no_alarm);
    delete container.firstChild.dataset.priority;
  }
}
