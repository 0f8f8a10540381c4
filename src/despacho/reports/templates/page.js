"use strict";
const lang = document.documentElement.lang;
const axis = {
  automargin: true, gridcolor: "#edf0f4", zerolinecolor: "#c3ccd6", linecolor: "#c3ccd6",
  exponentformat: "none", separatethousands: true, title: { standoff: 8, font: { size: 12 } },
};
const house = {
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#44515f" },
  margin: { l: 10, r: 10, t: 28, b: 10 },
  separators: lang === "es" ? ",." : ".,",
  autotypenumbers: "strict", // a unit called 007 is a name
  legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
  hoverlabel: { namelength: -1, align: "left" },
  template: { layout: { xaxis: { ...axis, showgrid: false }, yaxis: axis } },
};
const config = {
  responsive: true, displaylogo: false, showTips: false, locale: lang,
  modeBarButtons: [["toImage", "resetScale2d"]], // the default bar has a button that uploads the chart
  locales: { es: { dictionary: {
    "Download plot as a PNG": "Descargar como PNG", "Reset axes": "Restablecer los ejes",
    "Preparing image - this may take a few seconds": "Preparando la imagen",
    "Image download succeeded": "Imagen descargada",
  } } },
};

function merged(base, over) {
  const isObject = (value) => value && typeof value === "object" && !Array.isArray(value);
  const result = { ...base };
  for (const [key, value] of Object.entries(over)) {
    result[key] = isObject(value) && isObject(base[key]) ? merged(base[key], value) : value;
  }
  return result;
}

async function draw(figure) {
  const chart = JSON.parse(figure.querySelector("script").textContent);
  const select = figure.querySelector("select");
  const view = select ? chart.views[select.selectedIndex] : { traces: [], layout: {} };
  const layout = [chart.base, chart.layout, view.layout].reduce(merged, structuredClone(house));
  if (select) figure.querySelector(".view-note").textContent = select.selectedOptions[0].dataset.note;
  await Plotly.react(figure.querySelector(".chart"), [...view.traces, ...chart.traces], layout, config);
}

const charts = [...document.querySelectorAll(".chart")];

// One chart at a time, so that the top of the page can be read at once.
(async () => {
  for (const figure of charts.map((chart) => chart.parentElement)) {
    figure.querySelector("select")?.addEventListener("change", () => draw(figure));
    await draw(figure);
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.drawn = "true";
})();

matchMedia("print").addEventListener("change", () => {
  for (const chart of charts) Plotly.relayout(chart, { autosize: true });
});
