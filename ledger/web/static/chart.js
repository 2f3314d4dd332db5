// Draws each chart with uPlot. Drag to zoom, press a series to hide it, and click a day or press Enter to open it.

const MOST_MARKS = 3;
const MARK_ROW = 11; // pixels
const DAY = 86400;
const AXIS = { stroke: "#55616e", font: `12px ${getComputedStyle(document.body).fontFamily}`, ticks: { show: false } };
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The figures arrive as text, and are never rounded here.
const grouped = (figure) => figure.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));

function dayLabels(_, ticks, __, ___, step) {
  return ticks.map((tick, at) => {
    const day = new Date(tick * 1000);
    const [year, month] = [day.getUTCFullYear(), MONTHS[day.getUTCMonth()]];
    const isNewYear = !at || new Date(ticks[at - 1] * 1000).getUTCFullYear() !== year;
    if (step < 28 * DAY) return tick % DAY ? "" : `${day.getUTCDate()} ${month}${isNewYear ? `\n${year}` : ""}`;
    if (!day.getUTCMonth()) return year;
    return isNewYear ? `${month} ${year}` : month;
  });
}

function shadeBackTest(plot, last) {
  const { left, top, width, height } = plot.bbox;
  plot.ctx.fillStyle = "#f1eee0";
  plot.ctx.fillRect(left, top, Math.min(Math.max(plot.valToPos(plot.data[0][last], "x", true) - left, 0), width), height);
}

function drawMarks(plot, { marks, symbols }) {
  const { ctx, bbox } = plot;
  ctx.save();
  Object.assign(ctx, { font: `${10 * uPlot.pxRatio}px sans-serif`, textAlign: "center", textBaseline: "top" });
  for (const [at, symbol] of marks) {
    const x = plot.valToPos(plot.data[0][at], "x", true);
    ctx.fillStyle = symbols[symbol].colour;
    if (x >= bbox.left - 1 && x <= bbox.left + bbox.width + 1) {
      ctx.fillText(symbols[symbol].glyph, x, bbox.top + bbox.height + (3 + symbol * MARK_ROW) * uPlot.pxRatio);
    }
  }
  ctx.restore();
}

function readOut(plot, readout, { days, lines, marks, symbols }) {
  const at = plot.cursor.idx;
  readout.hidden = at == null;
  if (at == null) return;
  const shown = lines.filter((line, place) => plot.series[place + 1].show && line.points[at] !== null);
  const events = marks.filter(([day]) => day === at).map(([, symbol, text]) => `${symbols[symbol].glyph} ${text}`);
  if (events.length > MOST_MARKS) events.splice(MOST_MARKS, Infinity, `and ${events.length - MOST_MARKS} more`);
  readout.replaceChildren(
    element("b", {}, days[at]),
    ...shown.map((line) => element("div", {}, element("span", {}, line.name), grouped(line.points[at]))),
    ...events.map((text) => element("p", {}, text)),
  );
  const x = plot.cursor.left + plot.over.offsetLeft;
  readout.style.left = `${Math.max(0, x > plot.width / 2 ? x - readout.offsetWidth - 12 : x + 12)}px`;
}

function legend(plot, { lines, symbols }) {
  const toggles = lines.map((line, place) => {
    const swatch = element("i", { className: line.dashed ? "dashed" : "" });
    swatch.style.borderColor = line.colour;
    const toggle = element("button", { type: "button", ariaPressed: "true" }, swatch, line.name);
    toggle.addEventListener("click", () => {
      const show = !plot.series[place + 1].show;
      plot.setSeries(place + 1, { show });
      toggle.ariaPressed = String(show);
    });
    return toggle;
  });
  const keys = symbols.map((symbol) => {
    const glyph = element("span", { ariaHidden: "true" }, symbol.glyph);
    glyph.style.color = symbol.colour;
    return element("span", {}, glyph, ` ${symbol.name}`);
  });
  return [...(lines.length > 1 ? toggles : []), ...keys];
}

function draw(chart, said) {
  const [frame, readout, reset] = [".plot", ".readout", ".reset"].map((part) => chart.querySelector(part));
  const times = said.days.map((day) => Date.parse(day) / 1000);
  const size = () => ({ width: frame.clientWidth, height: frame.clientHeight });
  const belowPlot = 8 + said.symbols.length * MARK_ROW;
  const fromZero = said.differences || said.lines[0].filled;
  const withZero = (_, low, high) => uPlot.rangeNum(Math.min(low, 0), Math.max(high, 0), 0.1, true);
  const options = {
    ...size(),
    padding: [10, 22, 0, 0],
    legend: { show: false },
    tzDate: (time) => uPlot.tzDate(new Date(time * 1000), "Etc/UTC"),
    cursor: { y: false, drag: { dist: 6 } },
    scales: { x: times.length > 1 ? {} : { range: [times[0] - DAY, times[0] + DAY] }, y: fromZero ? { range: withZero } : {} },
    axes: [
      { ...AXIS, grid: { show: false }, values: dayLabels, space: 64, gap: belowPlot, size: belowPlot + 32 },
      { ...AXIS, grid: { stroke: "#e9edf1", width: 1 }, size: 58 },
    ],
    series: [
      {},
      ...said.lines.map((line) => ({
        stroke: line.colour,
        width: line.dashed ? 1 : 1.5,
        dash: line.dashed ? [4, 4] : [],
        fill: line.filled ? `${line.colour}22` : undefined,
        points: { show: times.length < 3 },
      })),
    ],
    hooks: {
      drawClear: [(plot) => said.backTested !== null && shadeBackTest(plot, said.backTested)],
      draw: [(plot) => drawMarks(plot, said)],
      setCursor: [(plot) => readOut(plot, readout, said)],
      setScale: [({ scales: { x } }) => (reset.hidden = x.min <= times[0] && x.max >= times.at(-1))],
    },
  };
  const figures = said.lines.map((line) => line.points.map((point) => (point === null ? null : Number(point))));
  const plot = new uPlot(options, [times, ...figures], frame);
  new ResizeObserver(() => plot.setSize(size())).observe(frame);
  chart.querySelector(".legend").prepend(...legend(plot, said));

  const open = (at) => at != null && location.assign(chart.dataset.opens.replace("/days/DAY", `/days/${said.days[at]}`));
  const zoom = (min, max) => plot.setScale("x", { min: Math.max(min, times[0]), max: Math.min(max, times.at(-1)) });
  let pressedAt = 0;
  plot.over.addEventListener("pointerdown", (event) => (pressedAt = event.clientX));
  plot.over.addEventListener("click", (event) => {
    // A finger only reads a day out, as it can't hover.
    if (Math.abs(event.clientX - pressedAt) < 6 && event.pointerType !== "touch") open(plot.cursor.idx);
  });
  reset.addEventListener("click", () => zoom(-Infinity, Infinity));
  frame.addEventListener("blur", () => (readout.hidden = true));
  frame.addEventListener("keydown", (event) => {
    const [first, last] = plot.series[0].idxs;
    const at = plot.cursor.idx ?? last;
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: first, End: last }[event.key];
    const reach = (plot.scales.x.max - plot.scales.x.min) * { "+": 0.25, "-": 1 }[event.key];
    if (event.key === "Enter") open(at);
    else if (reach) zoom(times[at] - Math.max(reach, 3 * DAY), times[at] + Math.max(reach, 3 * DAY));
    else if (to === undefined) return;
    else plot.setCursor({ left: Math.max(0, plot.valToPos(times[Math.max(first, Math.min(to, last))], "x")), top: 10 });
    event.preventDefault();
  });
}

async function load(chart) {
  const answer = await fetch(chart.dataset.figures).catch(() => null);
  const said = answer?.ok && !answer.redirected ? await answer.json() : null;
  const state = chart.querySelector(".state");
  if (said?.days.length) {
    state.remove();
    draw(chart, said);
  } else {
    state.textContent = said ? "There is nothing to draw in this period." : "The chart could not be worked out.";
  }
  chart.ariaBusy = "false";
}

// Only those that come into sight are asked for: an inbox may have fifty.
const watcher = new IntersectionObserver(
  (seen) => {
    for (const { target } of seen.filter((each) => each.isIntersecting)) {
      watcher.unobserve(target);
      load(target);
    }
  },
  { rootMargin: "1500px" },
);
document.querySelectorAll(".chart").forEach((chart) => watcher.observe(chart));
