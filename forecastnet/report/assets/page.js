"use strict";

const PAPER_WIDTH = 680; // pixels, as in page.css
const template = { layout: JSON.parse(document.getElementById("chart-style").textContent) };
const touch = matchMedia("(pointer: coarse)").matches;
const config = {
  displaylogo: false,
  displayModeBar: touch ? false : "hover",
  modeBarButtons: [["autoScale2d", "resetScale2d", "toImage"]],
  showTips: false,
};
const charts = (root = document) => [...root.querySelectorAll(".chart")];

// A hidden or collapsed frame has no size, which Plotly cannot lay out.
function sizeOf(chart) {
  const width = document.body.classList.contains("printing") ? PAPER_WIDTH : chart.clientWidth;
  return { width: Math.max(width, 200), height: Math.max(chart.clientHeight, 200) };
}

function fitTables(root) {
  for (const box of root.querySelectorAll(".table")) {
    box.classList.remove("tight", "stacked");
    for (const style of ["tight", "stacked"]) {
      if (box.scrollWidth > box.clientWidth) box.classList.add(style);
    }
    if (!box.classList.contains("stacked")) continue;
    const headings = box.querySelectorAll("thead th");
    for (const cell of box.querySelectorAll("td")) cell.dataset.heading = headings[cell.cellIndex].textContent;
  }
}

function drawChart(chart) {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  // On a touch screen, a drag must scroll the page rather than zoom the chart.
  const own = { template, dragmode: touch ? false : "zoom", ...sizeOf(chart) };
  Plotly.newPlot(chart, data, { ...layout, ...own }, config);
}

function draw(root) {
  fitTables(root);
  charts(root).forEach(drawChart);
}

// A chart is drawn anew, since resizing one leaves its legend where the old margins had it.
function fit() {
  fitTables(document);
  for (const chart of charts()) {
    const size = sizeOf(chart);
    if (size.width !== chart.layout.width || size.height !== chart.layout.height) drawChart(chart);
  }
}

// Only the chosen series is in the document; the others wait in templates, so hundreds open quickly.
function setUpPicker(picker) {
  const view = document.getElementById("series");
  const [previous, next] = ["previous", "next"].map((id) => document.getElementById(id));
  const links = [...document.querySelectorAll("[data-series]")];

  function show(index) {
    picker.selectedIndex = index;
    previous.disabled = index === 0;
    next.disabled = index === picker.length - 1;
    links.forEach((link, row) => link.closest("tr").classList.toggle("emphasised", row === index));
    charts(view).forEach((chart) => Plotly.purge(chart));
    view.replaceChildren(document.getElementById(`series-${index}`).content.cloneNode(true));
    draw(view);
  }

  picker.addEventListener("change", () => show(picker.selectedIndex));
  previous.addEventListener("click", () => show(picker.selectedIndex - 1));
  next.addEventListener("click", () => show(picker.selectedIndex + 1));
  links.forEach((link, row) =>
    link.addEventListener("click", () => {
      show(row);
      document.getElementById("chosen").scrollIntoView();
    }),
  );
  show(0);
}

draw(document);
const picker = document.getElementById("picker");
if (picker) setUpPicker(picker);

// Stacking a table changes the height of the page, so only the width of its heading is watched.
new ResizeObserver(fit).observe(document.querySelector("header"));
for (const [event, state] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(event, () => {
    document.body.classList.toggle("printing", state);
    fit();
  });
}
