// Reads out the day under the pointer or the arrow keys, and opens it. The server has drawn the chart.

const MOST_MARKS = 3;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function follow(chart) {
  const { days, lines, marks } = JSON.parse(chart.dataset.readout);
  const [plot, cursor, readout] = [".plot", ".cursor", ".readout"].map((part) => chart.querySelector(part));
  const times = days.map(Date.parse);
  const span = times.at(-1) - times[0] || 1;
  let chosen = days.length - 1;

  // Each day's distance from the left edge, in whichever drawing is shown at this width.
  function places() {
    const shown = [...plot.querySelectorAll("svg")].find((svg) => svg.getBoundingClientRect().width);
    const [first, last] = [Number(shown.dataset.first), Number(shown.dataset.last)];
    const width = plot.clientWidth;
    return times.map((time) => (first + ((last - first) * (time - times[0])) / span) * width);
  }

  function nearest(event) {
    const x = event.clientX - plot.getBoundingClientRect().left;
    const distances = places().map((place) => Math.abs(place - x));
    return distances.reduce((best, distance, at) => (distance < distances[best] ? at : best), 0);
  }

  function show(at) {
    chosen = Math.max(0, Math.min(at, days.length - 1));
    const figures = lines.filter(([, levels]) => levels[chosen]);
    const events = marks[chosen] ?? [];
    readout.replaceChildren(
      element("b", days[chosen]),
      ...figures.map(([name, levels]) => element("div", element("span", name), levels[chosen])),
      ...events.slice(0, MOST_MARKS).map((text) => element("p", text)),
    );
    if (events.length > MOST_MARKS) readout.append(element("p", `and ${events.length - MOST_MARKS} more`));
    cursor.hidden = readout.hidden = false;
    const x = places()[chosen];
    cursor.style.left = `${x}px`;
    readout.style.left = `${Math.max(0, x > plot.clientWidth / 2 ? x - readout.offsetWidth - 12 : x + 12)}px`;
  }

  const open = (at) => location.assign(chart.dataset.opens.replace("/days/DAY", `/days/${days[at]}`));
  const hide = () => (cursor.hidden = readout.hidden = true);

  plot.addEventListener("pointermove", (event) => show(nearest(event)));
  plot.addEventListener("click", (event) => open(nearest(event)));
  plot.addEventListener("pointerleave", hide);
  plot.addEventListener("blur", hide);
  plot.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -days.length, End: days.length }[event.key];
    if (event.key === "Enter") open(chosen);
    if (!step) return;
    event.preventDefault();
    show(chosen + step);
  });
}

document.querySelectorAll(".chart").forEach(follow);
