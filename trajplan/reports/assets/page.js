// A view is drawn when it is first shown. The body's `data-drawn` is "true" whenever nothing is left to draw.

const choice = document.getElementById("choice");
const drawnViews = new Set();

async function drawSections(parent) {
  const children = (selector) => [...parent.querySelectorAll(`:scope > ${selector}`)];
  const backplots = await Promise.all(children(".backplot").map(drawBackplot));
  await Promise.all(children(".chart").map(drawChart));
  zoomTogether(children(".against-time > .plot"), ["xaxis"]);
  for (const backplot of backplots.filter(Boolean)) linkToBackplot(parent, backplot);
}

function frameChosenPoint(element, index) {
  const trace = element.data.find(({ customdata }) => customdata?.includes(index));
  const point = trace?.customdata.indexOf(index);
  const drawn = element._fullData[element.data.indexOf(trace)];  // its arrays are unpacked
  // An annotation, because Plotly squashes a shape that is sized in pixels on a logarithmic axis.
  const at = (axis) => (element.layout[`${axis}axis`].type === "log" ? Math.log10 : Number)(drawn[axis][point]);
  const frame = trace && {
    x: at("x"), y: at("y"), text: " ", showarrow: false, width: 18, height: 18, bordercolor: "#111", borderwidth: 2,
  };
  return Plotly.relayout(element, { annotations: frame ? [frame] : [] });
}

async function choose(index) {
  document.body.dataset.drawn = false;
  choice.value = index;
  const views = [...document.querySelectorAll(".view")];
  views.forEach((view, other) => { view.hidden = other !== index; });
  for (const row of document.querySelectorAll("[data-chooses]")) {
    row.classList.toggle("chosen", Number(row.dataset.chooses) === index);
  }
  for (const element of document.querySelectorAll(".chooses > .plot")) await frameChosenPoint(element, index);
  if (!drawnViews.has(index)) {
    drawnViews.add(index);
    await drawSections(views[index]);
  }
  document.body.dataset.drawn = true;
}

async function start() {
  await drawSections(document.querySelector("main"));
  if (choice?.length) {
    choice.addEventListener("change", () => choose(Number(choice.value)));
    for (const row of document.querySelectorAll("[data-chooses]")) {
      row.addEventListener("click", () => choose(Number(row.dataset.chooses)));
    }
    for (const element of document.querySelectorAll(".chooses > .plot")) {
      element.on("plotly_click", ({ points: [{ customdata }] }) => Number.isInteger(customdata) && choose(customdata));
    }
    await choose(Number(choice.value));
  }
  document.body.dataset.drawn = true;
}

start();
