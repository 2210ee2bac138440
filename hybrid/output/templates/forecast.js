const tools = document.getElementById("tools");
const [search, order] = tools.children;
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const tables = [...document.querySelectorAll(".overview tbody")].map((body) => ({
  body,
  regions: [...body.rows].map((row) => ({
    row,
    name: fold(row.cells[0].textContent),
    keys: row.dataset.keys.split(" ").map((key) => (isNaN(key) ? -1 : Number(key))),
  })),
}));
search.oninput = order.onchange = () => {
  const [wanted, key] = [fold(search.value), order.value];
  for (const { body, regions } of tables) {
    const shown = regions.filter((region) => region.name.includes(wanted));
    shown.sort((a, b) => (key === "name" ? a.name.localeCompare(b.name) : b.keys[key] - a.keys[key]));
    body.replaceChildren(...shown.map((region) => region.row));
  }
};
tools.hidden = false;
